import re

import pytest

from tests.helpers import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    outside_code = re.sub(r"`[^`\n]+`", "code", page.read_text(encoding="utf-8"))
    links = re.findall(r'(?:\]\(|src=")([^)"]+)', outside_code)
    assert [link for link in links if not (page.parent / link.partition("#")[0]).exists()] == []


TOPICS = "fields", "points", "gibbs", "marks", "inference", "mcmc", "lattice-fits", "bayes"
TOPICS += "shot-noise", "determinantal", "sets", "own-data"


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{topic}.md" for topic in TOPICS)])
def test_the_example_prints_what_it_says(page, capsys):
    [code] = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.strip() == code.rpartition("# ")[2].strip()
