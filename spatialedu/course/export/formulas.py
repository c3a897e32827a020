r"""What one formula of a page needs from the others: the commands that they define, and their labels.

The pages' copy of MathJax typesets each formula by itself. So a formula that defines commands carries them in its
attribute ``data-defines``, which typeset.js puts before all later formulas, and ``\eqref`` is resolved here.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from urllib.parse import quote

from bs4 import Tag

_COMMENT = re.compile(r"(\\.)|%[^\n]*", re.DOTALL)
# All packages that JupyterLab offers are loaded already.
_REQUIRE = re.compile(r"\\require\s*\{[^{}]*\}")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S", re.DOTALL)
_LABEL = re.compile(r"\\label\s*\{([^{}]*)\}")
_TAG = re.compile(r"\\tag\s*\*?\s*(?=\{)")
_REFERENCE = re.compile(r"\\(eq)?ref\s*\{([^{}]*)\}")
_WITH_LINES = "align|alignat|flalign|gather|eqnarray"
_ALIGNMENT = re.compile(rf"\\begin\{{(?:{_WITH_LINES})\*?\}}")
_END_OF_LINE = re.compile(rf"(?:\\\\|\\end\{{(?:{_WITH_LINES}|equation|multline)\*?\}}\s*)$")
#: How many arguments each has, besides those in square brackets.
_DEFINERS = {
    r"\newcommand": 2,
    r"\renewcommand": 2,
    r"\newenvironment": 3,
    r"\renewenvironment": 3,
    r"\DeclareMathOperator": 2,
    r"\DeclarePairedDelimiter": 3,
    r"\Newextarrow": 3,
    r"\definecolor": 3,
    r"\let": 2,
    r"\def": 1,
}


def _end_of_argument(tex: str, start: int, closing: str = "}") -> int:
    """Where the next token ends, or the group in braces or brackets that it opens."""
    depth = 0
    for token in _TOKEN.finditer(tex, start):
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if depth <= 0 and (closing == "}" or token[0] == closing):
            return token.end()
    return len(tex)


def _end_of_definition(tex: str, command: re.Match[str]) -> int:
    end = command.end()
    for _ in range(_DEFINERS[command[0]]):
        while (ahead := _TOKEN.search(tex, end)) and ahead[0] in ("*", "=", "["):
            end = _end_of_argument(tex, end, "]") if ahead[0] == "[" else ahead.end()
        end = _end_of_argument(tex, end)
    if command[0] == r"\def" and (body := tex.find("{", end)) >= 0:  # its parameters come first
        end = _end_of_argument(tex, body)
    return end


def definitions_in(tex: str) -> str:
    r"""The parts of a formula that define something.

    >>> print(definitions_in(r"x + \newcommand{\norm}[1]{\|{#1}\|} \norm{x}"))
    \newcommand{\norm}[1]{\|{#1}\|}
    """
    found = []
    end = 0
    for token in _TOKEN.finditer(tex):
        if token.start() >= end and token[0] in _DEFINERS:
            end = _end_of_definition(tex, token)
            found.append(tex[token.start() : end])
    return " ".join(found)


def _lines(tex: str) -> Iterator[str]:
    """The parts of a formula that can each have a number. Together they are the formula."""
    start = depth = 0
    if _ALIGNMENT.search(tex):
        for token in _TOKEN.finditer(tex):
            depth += {r"\begin": 1, "{": 1, r"\end": -1, "}": -1}.get(token[0], 0)
            if token[0] == "\\\\" and depth == 1:
                yield tex[start : token.end()]
                start = token.end()
    yield tex[start:]


def _tag_of(line: str) -> str | None:
    found = _TAG.search(line)
    return line[found.end() + 1 : _end_of_argument(line, found.end()) - 1] if found else None


def _anchor(label: str) -> str:
    """A part of an address that TeX can read too."""
    return "eq-" + quote(label.strip(), safe="").replace("%", "-").replace("~", "-7E")


def connect(formulas: Sequence[Tag]) -> list[str]:
    """Make a page's formulas work together, and return a sentence for each reference that leads nowhere.

    An equation with a label and no tag gets the next free number.
    """
    texts = [_REQUIRE.sub("", _COMMENT.sub(r"\1", formula.get_text())) for formula in formulas]
    lines = [list(_lines(text)) for text in texts]
    taken = {_tag_of(line) for parts in lines for line in parts}
    free_numbers = (number for number in map(str, itertools.count(1)) if number not in taken)
    tags: dict[str, str] = {}
    faults = []
    for formula, parts in zip(formulas, lines, strict=True):
        for position, line in enumerate(parts):
            for label in _LABEL.findall(line):
                if label.strip() in tags:
                    faults.append(f"Two equations have \\label{{{label}}}.")
                if (tag := _tag_of(parts[position])) is None:
                    tag = next(free_numbers)
                    parts[position] = _with_tag(parts[position], tag)
                tags[label.strip()] = tag
                formula.insert_before(Tag(name="span", attrs={"id": _anchor(label)}))

    def resolve(reference: re.Match[str]) -> str:
        label = reference[2].strip()
        if label not in tags:
            faults.append(f"{reference[0]} refers to no \\label in this notebook.")
            return reference[0]
        words = f"({tags[label]})" if reference[1] else tags[label]
        return f"\\href{{#{_anchor(label)}}}{{\\text{{{words}}}}}"

    for formula, parts in zip(formulas, lines, strict=True):
        tex = _REFERENCE.sub(resolve, _LABEL.sub("", "".join(parts)))
        if definitions := definitions_in(tex):
            formula["data-defines"] = definitions
        formula.string = tex
    return faults


def _with_tag(line: str, tag: str) -> str:
    r"""The tag belongs to the whole line, also when the label stands in an inner environment such as ``split``."""
    ending = _END_OF_LINE.search(line)
    place = ending.start() if ending else len(line)
    return f"{line[:place]} \\tag{{{tag}}}{line[place:]}"
