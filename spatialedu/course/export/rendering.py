"""A notebook's cells as HTML."""

import posixpath
import re
from collections.abc import Collection, Iterator, Mapping
from html import escape
from typing import Any
from urllib.parse import unquote

from markupsafe import Markup
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from spatialedu.plots.stills import page

_WIDGET = "application/vnd.jupyter.widget-view+json"
_LINK = re.compile(r'<a href="([^":#]+)\.ipynb(#[^"]*)?"[^>]*>(.*?)</a>', re.DOTALL)


class _Renderer(IPythonRenderer):
    """Marks the formulas, so that the page need not search its text for dollar signs."""

    def inline_math(self, body: str) -> str:
        return f'<span class="math">{escape(body)}</span>'

    def block_math(self, body: str) -> str:
        return f'<span class="math display">{escape(body)}</span>'

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(f"\\begin{{{name}}}{body}\\end{{{name}}}")


def code_styles() -> str:
    light, dark = (HtmlFormatter(style=name).get_token_style_defs(".highlight") for name in ("default", "github-dark"))
    schemes = ("light", light), ("dark", dark)
    return "".join(f"@media (prefers-color-scheme: {name}) {{\n{chr(10).join(rules)}\n}}\n" for name, rules in schemes)


def _markdown(text: str, attachments: Any = None) -> str:
    return MarkdownWithMath(renderer=_Renderer(escape=False, attachments=attachments)).render(text)


def _rich(data: Mapping[str, str], after_widget: bool) -> str:
    if image := page.image_in(data.get("text/html", "")):
        caption = "<figcaption>A still picture of the widget. In JupyterLab, you can move its controls.</figcaption>"
        return f"<figure>{image}{caption * after_widget}</figure>"
    for kind in "text/html", "image/svg+xml":
        if kind in data:
            return f'<div class="output">{data[kind]}</div>'
    for kind in "text/markdown", "text/latex":
        if kind in data:
            return f'<div class="output">{_markdown(data[kind])}</div>'
    for kind in "image/png", "image/jpeg":
        if kind in data:
            return f'<figure><img src="data:{kind};base64,{data[kind]}" alt="A figure"></figure>'
    return _plain(data.get("text/plain", ""))


def _plain(text: str) -> str:
    return f'<pre class="output">{escape(text.rstrip())}</pre>' if text.strip() else ""


def _outputs(outputs: list[Any]) -> Iterator[str]:
    printed, has_controls = "", False
    for output in outputs:
        if output["output_type"] == "stream":
            # Standard error has progress bars, and warnings with the paths of this machine.
            printed += output["text"] * (output["name"] == "stdout")
        elif _WIDGET in output.get("data", {}):
            has_controls = not output["data"].get("text/plain", "").startswith("<View:")
        elif "data" in output:
            yield _plain(printed) + _rich(output["data"], has_controls)
            printed = ""
    yield _plain(printed)


def blocks(notebook: Any, folder: str, pages: Collection[str]) -> list[Markup]:
    """The HTML of each cell of a notebook in `folder`. A link to a notebook that is not among `pages` becomes text."""

    def relink(link: re.Match[str]) -> str:
        target = posixpath.normpath(f"{folder}/{unquote(link[1])}.html")
        return f'<a href="{link[1]}.html{link[2] or ""}">{link[3]}</a>' if target in pages else link[3]

    made = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            made.append(_LINK.sub(relink, _markdown(cell.source, cell.get("attachments"))))
        elif cell.cell_type == "code" and cell.source.strip():
            made.append(highlight(cell.source, PythonLexer(), HtmlFormatter()) + "".join(_outputs(cell.outputs)))
    return list(map(Markup, made))
