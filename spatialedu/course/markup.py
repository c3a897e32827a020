"""A notebook's text as JupyterLab reads it: its formulas, its attachments, and what it points to."""

import base64
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape, unescape
from typing import NamedTuple, TypeAlias
from urllib.parse import unquote

import mistune
from bs4 import BeautifulSoup, Comment, NavigableString, Tag
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound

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
_REFERENCE = r"\\(?:eq)?ref\{[^{}]*\}"
_DISPLAYED = r"(?:(?!</[A-Za-z]).)+?"  # a formula does not reach out of its element
_INLINE = r"(?:(?!</[A-Za-z]|\n\s*\n).)+?"  # nor out of its paragraph
_MARKUP = r"""<(?P<element>pre|code|script|style|svg|textarea)\b.*?</(?P=element)>|<!--.*?-->
    | </?[A-Za-z][\w-]*(?:\s+[\w:-]+(?:\s*=\s*(?:"[^"]*"|'[^']*'|[^\s"'<>]+))?)*\s*/?>"""
_CODE = r"""^[ >]*(?P<fence>`{3,}|~{3,})[^`\n]*$.*?(?:^[ >]*(?P=fence)|\Z)
    | (?<![`\\])(?P<ticks>`+)(?!`)(?:(?!\n\s*\n).)+?(?<!`)(?P=ticks)(?!`)"""


def _formula_pattern(skipped: str, backslash: str) -> re.Pattern[str]:
    return re.compile(
        rf"""(?P<skipped>{skipped} | \\\$)
        | \$\$(?P<display>{_DISPLAYED})\$\$
        | {backslash}\[(?P<bracketed>{_DISPLAYED}){backslash}\]
        | (?P<environment>\\begin\{{(?P<name>[A-Za-z]+\*?)\}}{_DISPLAYED}\\end\{{(?P=name)\}})
        | \$(?P<inline>{_INLINE})(?<!\\)\$
        | {backslash}\((?P<parenthesised>{_INLINE}){backslash}\)
        | (?P<reference>{_REFERENCE})""",
        re.DOTALL | re.MULTILINE | re.VERBOSE,
    )


_FORMULA_IN_HTML = _formula_pattern(_MARKUP, r"\\")
_FORMULA_IN_MARKDOWN = _formula_pattern(f"{_CODE} | {_MARKUP}", r"\\\\")
# It stands for a formula while Markdown is read, and is made of characters that no syntax treats specially.
_PLACEHOLDER = re.compile(r"spatialeduformula(\d+)x")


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


def _marked(found: re.Match[str], tex_of: Callable[[str], str]) -> str:
    """A formula as an element, so that the page need not search its text for dollar signs."""
    if tex := found["display"] or found["bracketed"] or found["environment"]:
        return f'<span class="math display">{escape(tex_of(tex))}</span>'
    tex = found["inline"] or found["parenthesised"] or found["reference"]
    return f'<span class="math">{escape(tex_of(tex))}</span>'


def _with_formulas_marked(html: str) -> str:
    return _FORMULA_IN_HTML.sub(lambda found: found["skipped"] or _marked(found, unescape), html)


def highlighted(code: str, language: str) -> str:
    try:
        return str(highlight(code, get_lexer_by_name(language), HtmlFormatter()))
    except ClassNotFound:
        return f'<pre class="language-{escape(language)}"><code>{escape(code)}</code></pre>'


class _Renderer(mistune.HTMLRenderer):
    def block_code(self, code: str, info: str | None = None) -> str:
        return highlighted(code, info.split()[0]) if info and info.strip() else super().block_code(code)

    def block_html(self, html: str) -> str:
        r"""Markdown keeps the backslashes of \(…\) here."""
        return super().block_html(_with_formulas_marked(html))


def _parsed(html: str) -> BeautifulSoup:
    return BeautifulSoup(f"<div>{html}</div>", "html.parser")


def _prose_in(tree: BeautifulSoup, pattern: re.Pattern[str]) -> list[NavigableString]:
    """The pieces of text with this pattern, outside code and formulas."""
    nodes = (node for node in tree.find_all(string=pattern) if not isinstance(node, Comment))
    return [node for node in nodes if not node.find_parent(_is_literal)]


def _is_literal(element: Tag) -> bool:
    return element.name in ("pre", "code", "script", "style") or "math" in element.get_attribute_list("class")


def _with_plain_dollars(tree: BeautifulSoup) -> BeautifulSoup:
    for node in _prose_in(tree, re.compile(r"\\\$")):
        node.replace_with(node.replace("\\$", "$"))
    return tree


def from_html(html: str) -> BeautifulSoup:
    """An output, with each formula in a <span class="math">."""
    return _with_plain_dollars(_parsed(_with_formulas_marked(html)))


def from_markdown(text: str, attachments: Attachments | None = None) -> BeautifulSoup:
    """A cell, with each formula in a <span class="math">, and with its attachments in place.

    As in JupyterLab, formulas are taken out first, so that a ``|`` or a ``*`` in one means nothing to Markdown.
    """
    formulas: list[re.Match[str]] = []

    def take_out(found: re.Match[str]) -> str:
        if found["skipped"]:
            return found[0]
        formulas.append(found)
        return f"spatialeduformula{len(formulas) - 1}x"

    renderer = _Renderer(escape=False, allow_harmful_protocols=True)
    reader = mistune.create_markdown(renderer=renderer, plugins=["strikethrough", "table", "url", "task_lists"])
    tree = _parsed(str(reader(_FORMULA_IN_MARKDOWN.sub(take_out, text))))
    for element in tree.find_all(["script", "style"]):  # JupyterLab drops them too
        element.decompose()
    _put_back(tree, formulas)
    for reference in references(tree):
        _attach(reference, attachments or {})
    return _with_plain_dollars(tree)


def _put_back(tree: BeautifulSoup, formulas: Sequence[re.Match[str]]) -> None:
    """What has turned out to be in code or in an attribute is no formula, and gets its text back."""

    def as_formula(placeholder: re.Match[str]) -> str:
        found = formulas[int(placeholder[1])]
        is_quoted = found.string[: found.start()].rpartition("\n")[2].lstrip().startswith(">")
        return _marked(found, lambda tex: re.sub(r"\n *(?:> ?)+", "\n", tex) if is_quoted else tex)

    def as_written(text: str) -> str:
        return _PLACEHOLDER.sub(lambda placeholder: formulas[int(placeholder[1])][0], text)

    for node in _prose_in(tree, _PLACEHOLDER):
        node.replace_with(BeautifulSoup(_PLACEHOLDER.sub(as_formula, escape(node)), "html.parser"))
    for node in tree.find_all(string=_PLACEHOLDER):
        node.replace_with(type(node)(as_written(node)))
    for element in tree.find_all(["a", "img"]):
        element.attrs |= {name: as_written(text) for name, text in element.attrs.items() if isinstance(text, str)}


def _attach(reference: Reference, attachments: Attachments) -> None:
    scheme, _, name = reference.url.partition(":")
    forms = attachments.get(name) or attachments.get(unquote(name))
    if scheme == "attachment" and forms:
        kind, parts = next(iter(forms.items()))
        content = "".join(parts)
        if content.lstrip().startswith("<"):  # SVG may be stored as text
            content = base64.b64encode(content.encode()).decode()
        reference.element[reference.attribute] = f"data:{kind};base64,{content}"


def references(tree: BeautifulSoup) -> Iterator[Reference]:
    for element in tree.find_all(list(_URL_ATTRIBUTES)):
        for attribute in _URL_ATTRIBUTES[element.name]:
            if element.get(attribute):
                yield Reference(element, attribute)
