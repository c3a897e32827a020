"""The manual's names, plans and limits agree with the library and the notebooks."""

import inspect
import json
import re
from functools import cache, reduce

import pytest

import spatialedu as se
from spatialedu.core import limits
from tests.helpers import ROOT

TOPICS = "library", "lattice", "lattice-fits", "fields", "points", "gibbs", "marks", "inference", "mcmc", "bayes"
TOPICS += "shot-noise", "determinantal", "sets"
SUBPACKAGES = "core", "lattice", "fields", "points", "measures", "sets", "plots"
LECTURES = [path.name.partition("-")[0] for path in sorted((ROOT / "lectures").glob("*.ipynb"))]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def code(text):
    return re.findall(r"`([^`\n]+)`", text)


def rows(name, heading):
    """The rows of all tables under a second-level heading, as dicts by column."""
    section = page(name).split(f"\n## {heading}\n")[1].split("\n## ")[0]
    found = []
    for table in re.findall(r"(?:^\|.*\n)+", section, re.MULTILINE):
        lines = [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in table.splitlines()]
        found += [dict(zip(lines[0], line, strict=True)) for line in lines[2:]]
    assert found
    return found


def resolve(name, root=se):
    return reduce(getattr, name.removeprefix("se.").split("."), se if name.startswith("se.") else root)


def public(subpackage):
    return {name: getattr(getattr(se, subpackage), name) for name in getattr(se, subpackage).__all__}


@cache
def attributes():
    classes = [value for name in SUBPACKAGES for value in public(name).values() if inspect.isclass(value)]
    return {name for cls in classes for name in [*dir(cls), *getattr(cls, "__dataclass_fields__", ())]}


@cache
def notebook(folder, number):
    [path] = (ROOT / folder).glob(f"{number}-*.ipynb")
    return "\n".join("".join(cell["source"]) for cell in json.loads(path.read_text(encoding="utf-8"))["cells"])


def numbers(text):
    """The lectures in a cell such as "A, 3.1" or "[3.1](link)"."""
    return re.findall(r"(?:^\[?|, )(\d\.\d|0|A)\b", text)


@cache
def needs():
    return {numbers(row["Lecture"])[0]: row for row in rows("plans", "What each lecture needs")}


def assert_in_order(route):
    for place, number in enumerate(route):
        assert number in LECTURES
        assert set(numbers(needs()[number]["Needs"])) <= set(route[:place]), f"{number} comes too early"


@pytest.mark.parametrize("subpackage", SUBPACKAGES)
def test_every_public_name_is_on_a_topic_page(subpackage):
    mentioned = {word for topic in TOPICS for span in code(page(topic)) for word in re.findall(r"\w+", span)}
    assert set(public(subpackage)) - mentioned == set()


@pytest.mark.parametrize("name", ["conventions", "limits"])
def test_full_names_exist(name):
    for found in re.findall(r"\bse(?:\.\w+)+", page(name)):
        resolve(found)


@pytest.mark.parametrize(
    ("heading", "subpackage"),
    [("spatstat", "points"), ("gstat", "fields"), ("spdep and spatialreg", "lattice"), ("Other packages", "core")],
)
def test_the_equivalents_of_r_functions_exist_with_their_keywords(heading, subpackage):
    for row in rows("conventions", heading):
        for span in code(row["Ours"]):
            if span.startswith("."):
                assert span[1:] in attributes()
            elif call := re.fullmatch(r"([\w.]+)(\(.*\))?", span):
                target = resolve(call[1], getattr(se, subpackage))
                for keyword in re.findall(r"(\w+)=", call[2] or ""):
                    passed_to = se.points.Strauss if span.startswith("fit_gibbs(X, Strauss") else target
                    assert keyword in inspect.signature(passed_to).parameters, span


def test_the_names_among_the_limits_exist():
    known = {name for subpackage in SUBPACKAGES for name in public(subpackage)} | set(se.widgets.__all__)
    for span in code(page("limits")):
        if re.fullmatch(r"\.\w+", span):
            assert span[1:] in attributes()
        elif re.fullmatch(r"[A-Z]\w+|\w+_\w+", span):
            assert span in known | {"ValueError", "proposal_intensity"}


def test_the_shared_limits_are_those_of_the_page():
    stated = {"2²⁸,": 2**28, "5,000 rows": 5000, "50 million": 50_000_000, "2²⁵ configurations": 2**25}
    assert all(text in page("limits") for text in stated)
    actual = limits.MAX_ARRAY_VALUES, limits.MAX_DENSE_SITES, limits.MAX_POINTS, limits.MAX_CONFIGURATIONS
    assert tuple(stated.values()) == actual


@pytest.mark.parametrize("name", [*TOPICS, "conventions", "limits", "plans"])
def test_links_to_sections_lead_to_a_heading(name):
    for target, anchor in re.findall(r"\]\((?:([\w-]+)\.md)?#([\w-]+)\)", page(name)):
        headings = re.findall(r"^#+ (.*)", page(target or name), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_prerequisites_and_times_are_those_that_the_lectures_state():
    assert list(needs()) == LECTURES
    for number, row in needs().items():
        said = "".join(re.findall(r"\*\*You need\*\*(.*)", notebook("lectures", number)))
        said = re.sub(r"\[[^]]*\]\((\d\.\d|A)-[^)]*\)", r"<\1>", said)
        linked = set(re.findall(r"<(\d\.\d|A)>", said))
        for first, last in re.findall(r"<(\d\.\d)> to <(\d\.\d)>", said):
            linked.update(LECTURES[LECTURES.index(first) : LECTURES.index(last)])
        assert {*numbers(row["Needs"]), *numbers(row["In part"])} == linked, number
        minutes = "2 × 60" if "Allow two sittings" in said else "".join(re.findall(r"Allow (\d+) minutes", said))
        assert row["Minutes"] == minutes, number


def sittings(plan):
    if plan != "A second lecture each week":
        return rows("plans", plan)
    return [row for week in zip(rows("plans", "Thirteen weeks"), rows("plans", plan), strict=True) for row in week]


@pytest.mark.parametrize("plan", ["Thirteen weeks", "A second lecture each week", "Three days"])
def test_a_plan_keeps_the_order_and_names_real_widgets_and_tasks(plan):
    route, tasks = [], []
    for row in sittings(plan):
        today = numbers(row.get("Read before") or row.get("Summary only", "")) + numbers(row["Lecture"])
        route += today
        [widget] = code(row["Widget"])
        assert widget in se.widgets.__all__
        for task in code(row["Tasks in class"] + row["Tasks at home"]):
            assert any(f"`{task}` · " in notebook("exercises", number) for number in today), task
            tasks.append(task)
    assert_in_order(route)
    assert len(tasks) == len(set(tasks))


def test_the_other_routes_are_complete():
    for row in rows("plans", "Other routes"):
        assert_in_order(numbers(row["Lectures"]))
