"""A notebook's cells as HTML."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

from bs4 import BeautifulSoup, Tag
from nbformat import NotebookNode
from pygments.formatters import HtmlFormatter

from spatialedu.course import markup
from spatialedu.course.export import formulas
from spatialedu.plots.stills import page

_WIDGET = "application/vnd.jupyter.widget-view+json"
_PICTURES = "image/png", "image/jpeg", "image/gif", "image/webp"
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_HEADINGS = "h1", "h2", "h3", "h4", "h5", "h6"
_LIVE_ONLY = '<p class="aside live-only">This output shows in JupyterLab only.</p>'


@dataclass
class Body:
    """The HTML of a notebook, and a sentence for each part of it that a page cannot show."""

    tree: BeautifulSoup
    faults: list[str]


def code_styles() -> str:
    light, dark = (HtmlFormatter(style=name).get_token_style_defs(".highlight") for name in ("default", "github-dark"))
    schemes = ("light", light), ("dark", dark)
    return "".join(f"@media (prefers-color-scheme: {name}) {{\n{chr(10).join(rules)}\n}}\n" for name, rules in schemes)


def _still(image: str, of_widget: bool) -> str:
    caption = "<figcaption>A still picture of the widget. In JupyterLab, you can move its controls.</figcaption>"
    return f"<figure>{image}{caption if of_widget else ''}</figure>"


def _rich(output: NotebookNode) -> str:
    data = output["data"]
    if "text/html" in data:
        return f'<div class="output">{markup.from_html(data["text/html"])}</div>'
    if "text/markdown" in data:
        return f'<div class="output">{markup.from_markdown(data["text/markdown"])}</div>'
    if "text/latex" in data:
        return f'<div class="output">{markup.from_html(escape(data["text/latex"], quote=False))}</div>'
    if "image/svg+xml" in data:
        return f'<div class="output">{data["image/svg+xml"]}</div>'
    for kind in _PICTURES:
        if kind in data:
            return _picture(kind, data[kind], output.get("metadata", {}).get(kind, {}))
    if any(kind.startswith("application/vnd.") for kind in data):  # it needs an extension of JupyterLab
        return _LIVE_ONLY
    return _plain(data.get("text/plain", ""))


def _picture(kind: str, content: str, settings: Mapping[str, Any]) -> str:
    width = f' width="{escape(str(settings["width"]))}"' if "width" in settings else ""
    description = escape(settings.get("alt", "A figure"))
    return f'<figure><img src="data:{kind};base64,{content}" alt="{description}"{width}></figure>'


def _plain(text: str) -> str:
    text = _COLOUR_CODE.sub("", text)
    return f'<pre class="output">{escape(text.rstrip())}</pre>' if text.strip() else ""


def _still_in(output: Mapping[str, Any]) -> str:
    return page.image_in(output.get("data", {}).get("text/html", ""))


def _outputs(outputs: list[NotebookNode]) -> Iterator[str]:
    printed = ""
    for output, following in zip(outputs, [*outputs[1:], {}], strict=False):
        if output["output_type"] == "stream":
            # Standard error has progress bars, and warnings with the paths of this machine.
            printed += output["text"] if output["name"] == "stdout" else ""
            continue
        yield _plain(printed)
        printed = ""
        if output["output_type"] == "error":
            if output["ename"] != "NotImplementedError":  # as an answer is still blank
                yield _plain(f"{output['ename']}: {output['evalue']}")
        elif _WIDGET in output["data"] and (image := _still_in(following)):
            yield _still(image, of_widget=not output["data"].get("text/plain", "").startswith("<View:"))
        elif not _still_in(output):
            yield _rich(output)
    yield _plain(printed)


def _cell(cell: NotebookNode) -> BeautifulSoup:
    if cell.cell_type == "markdown":
        return markup.from_markdown(cell.source, cell.get("attachments"))
    if cell.cell_type == "code":
        html = markup.highlighted(cell.source, "python") + "".join(_outputs(cell.outputs))
    else:
        html = _plain(cell.source)
    return BeautifulSoup(f"<div>{html}</div>", "html.parser")


def _anchor_of(heading: Tag) -> str:
    """The name that JupyterLab gives a heading, in which formulas still have their dollar signs."""
    parts = (f"${text}$" if text.find_parent(class_="math") else str(text) for text in heading.find_all(string=True))
    return "".join(parts).replace(" ", "-")


def body_of(notebook: NotebookNode) -> Body:
    tree = BeautifulSoup("", "html.parser")
    faults = []
    for cell in notebook.cells:
        if not cell.source.strip():
            continue
        block = _cell(cell)
        opening = " ".join(cell.source.split())[:40]
        if block.select_one(".live-only"):
            faults.append(f'The cell "{opening}" has an output that shows in JupyterLab only.')
        if block.select_one("pre.language-mermaid"):
            faults.append(f'The cell "{opening}" has a Mermaid diagram, which shows as its text. Use a picture.')
        if "id" in cell and block.div:
            block.div["id"] = f"cell-id={cell.id}"  # as JupyterLab's links to a cell have it
        tree.append(block)
    for heading in tree.find_all(_HEADINGS, id=False):
        heading["id"] = _anchor_of(heading)
    return Body(tree, faults + formulas.connect(tree.select("span.math")))
