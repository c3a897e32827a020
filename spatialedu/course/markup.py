"""A notebook's text as JupyterLab reads it: its formulas, its attachments, and what it points to."""

import base64
import re
from collections.abc import Iterator, Mapping
from html import escape, unescape
from typing import NamedTuple, TypeAlias
from urllib.parse import unquote

from bs4 import BeautifulSoup, Comment, Tag
from mistune import HTMLRenderer
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

#: For each name, the picture in each of its forms.
Attachments: TypeAlias = Mapping[str, Mapping[str, str | list[str]]]

_URL_ATTRIBUTES = {
    "a": ["href"],
    "audio": ["src"],
    "embed": ["src"],
    "iframe": ["src"],
    "img": ["src"],
    "link": ["href"],
    "object": ["data"],
    "script": ["src"],
    "source": ["src"],
    "track": ["src"],
    "video": ["src", "poster"],
}
_TAG = r"</?[A-Za-z][\w-]*(?:\s[^<>]*)?/?>"
_TEX = rf"(?:(?!{_TAG}).)+?"  # a formula does not reach from one element into the next
_REFERENCE = r"\\(?:eq)?ref\{[^{}]*\}"
_FORMULA_IN_HTML = re.compile(
    rf"(?P<skipped><(?P<element>pre|code|script|style|svg|textarea)\b.*?</(?P=element)>|<!--.*?-->|{_TAG})"
    r"|(?P<dollar>\\\$)"
    rf"|\$\$(?P<display>{_TEX})\$\$"
    rf"|\\{{1,2}}\[(?P<bracketed>{_TEX})\\{{1,2}}\]"
    rf"|(?P<environment>\\begin\{{(?P<name>[a-z]+\*?)\}}{_TEX}\\end\{{(?P=name)\}})"
    rf"|\$(?P<inline>{_TEX})(?<!\\)\$"
    rf"|\\{{1,2}}\((?P<parenthesised>{_TEX})\\{{1,2}}\)"
    rf"|(?P<reference>{_REFERENCE})",
    re.DOTALL,
)


class Reference(NamedTuple):
    """An attribute that holds an address."""

    element: Tag
    attribute: str

    @property
    def url(self) -> str:
        return str(self.element[self.attribute]).strip()

    @property
    def is_link(self) -> bool:
        """Whether a reader has to follow it, as against a picture, which is part of the page."""
        return self.element.name == "a"


def _formula(tex: str, display: bool = False) -> str:
    return f'<span class="{"math display" if display else "math"}">{escape(tex)}</span>'


def _with_formulas_marked(html: str) -> str:
    def mark(found: re.Match[str]) -> str:
        if found["skipped"]:
            return found[0]
        if found["dollar"]:
            return "$"
        if tex := found["display"] or found["bracketed"] or found["environment"]:
            return _formula(unescape(tex), display=True)
        return _formula(unescape(found["inline"] or found["parenthesised"] or found["reference"]))

    return _FORMULA_IN_HTML.sub(mark, html)


class _Renderer(IPythonRenderer):
    """Marks the formulas, so that the page need not search its text for dollar signs."""

    def inline_math(self, body: str) -> str:
        return _formula(body)

    def block_math(self, body: str) -> str:
        return _formula(body, display=True)

    def latex_environment(self, name: str, body: str) -> str:
        return _formula(f"\\begin{{{name}}}{body}\\end{{{name}}}", display=True)

    def block_html(self, html: str) -> str:
        return super().block_html(_with_formulas_marked(html))

    def image(self, text: str, url: str, title: str | None = None) -> str:
        """Attachments are left for `from_markdown`, which finds them in <img> tags too."""
        return HTMLRenderer.image(self, text, url, title)


def from_html(html: str) -> BeautifulSoup:
    """An output, with each formula in a <span class="math">."""
    return BeautifulSoup(f"<div>{_with_formulas_marked(html)}</div>", "html.parser")


def from_markdown(text: str, attachments: Attachments | None = None) -> BeautifulSoup:
    """A cell, with each formula in a <span class="math">, and with its attachments in place."""
    html = MarkdownWithMath(renderer=_Renderer(escape=False, exclude_anchor_links=True)).render(text)
    tree = BeautifulSoup(f"<div>{html}</div>", "html.parser")
    for element in tree.select("script, style"):  # JupyterLab drops them too
        element.decompose()
    for reference in references(tree):
        _attach(reference, attachments or {})
    _finish_prose(tree)
    return tree


def _attach(reference: Reference, attachments: Attachments) -> None:
    scheme, _, name = reference.url.partition(":")
    forms = attachments.get(name) or attachments.get(unquote(name))
    if scheme == "attachment" and forms:
        kind, parts = next(iter(forms.items()))
        content = "".join(parts)
        if content.lstrip().startswith("<"):  # SVG may be stored as text
            content = base64.b64encode(content.encode()).decode()
        reference.element[reference.attribute] = f"data:{kind};base64,{content}"


def _finish_prose(tree: BeautifulSoup) -> None:
    r"""Outside formulas, MathJax still acts on \eqref{…}, \ref{…} and \$."""
    for node in tree.find_all(string=re.compile(rf"{_REFERENCE}|\\\$")):
        if node.parent and not node.parent.css.closest("pre, code, .math") and not isinstance(node, Comment):
            prose = escape(str(node)).replace("\\$", "$")
            marked = re.sub(_REFERENCE, lambda found: _formula(unescape(found[0])), prose)
            node.replace_with(BeautifulSoup(f"<span>{marked}</span>", "html.parser"))


def references(tree: BeautifulSoup) -> Iterator[Reference]:
    for element in tree.find_all(list(_URL_ATTRIBUTES)):
        for attribute in _URL_ATTRIBUTES[element.name]:
            if element.get(attribute):
                yield Reference(element, attribute)
