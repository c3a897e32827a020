"""Where a file was found, and which names on the way there can be a person's."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from spatialedu.course import library

Parts = tuple[str, ...]

_ENDING = re.compile(r"(?<=.)\.[A-Za-z]\w*$")
# What JupyterLab, browsers and file managers add to the name of a copy.
_COPY = re.compile(r"(-Copy\d+| ?\(\d{1,2}\)| - Copy| copy( \d+)?)+$|^Copy of ")
_WORK = r"hw|homework|week|sheet|assignment|exercises?|lab|problem[ _-]?set|pset"
_NUMBERED_WORK = rf"(?:{_WORK})[ _-]?\d{{1,2}}(?:[._]\d{{1,2}})?"
_PLAIN_WORD = (
    rf"{_WORK}|late|on[ _-]?time|(?:re)?(?:submissions?|submitted)|inbox|downloads|class|final|progress|lectures"
    r"|untitled\d*|(?:my[ _-]?)?(?:answers?|solutions?|work|notebook)"
)


class Name(NamedTuple):
    """What is left of the part of a path at this position."""

    position: int
    text: str


@dataclass(frozen=True)
class Place:
    """All that is known about a file's owner. The gradebook keeps it, so that a later roster can be applied.

    Attributes
    ----------
    parts : tuple of str
        The absolute path, going on inside a zip.
    given : int
        How many parts lead to the folder or zip that was graded, or to the folder of a notebook that was named.
    root : int
        How many parts lead to the folder that held all notebooks of the run.
    notebook : str
        The name of the sheet that it answers, if any.
    digest : str
        Of a notebook's code.
    beside : bool
        It is not meant to hold answers, as a PDF or a lecture.
    in_course : bool
        It lies among the exercises or solutions of a course folder.
    """

    parts: Parts
    given: int
    root: int
    notebook: str = ""
    digest: str = ""
    beside: bool = False
    in_course: bool = False

    @property
    def sheet(self) -> str:
        return self.notebook.partition("-")[0]

    def plain(self, position: int) -> str:
        """A part without the ending of a file or a zip."""
        part = unicodedata.normalize("NFC", self.parts[position])
        is_file = position == len(self.parts) - 1 or part.lower().endswith(".zip")
        return _ENDING.sub("", part) if is_file else part

    @cached_property
    def names(self) -> list[Name]:
        """The parts that say more than which sheet or week this is."""
        names = (Name(k, own_name(self.plain(k), self.notebook)) for k in range(len(self.parts)))
        return [name for name in names if name.text]


def without_ending(file_name: str) -> str:
    return _ENDING.sub("", file_name)


def without_copy_mark(name: str) -> str:
    return _COPY.sub("", name)


@cache
def _as_words(pattern: str) -> re.Pattern[str]:
    """Here an underscore ends a word too."""
    return re.compile(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", re.IGNORECASE)


@cache
def _names_of_work(notebook: str) -> re.Pattern[str]:
    stems = {path.stem for kind in library.KINDS for path in library.notebooks(kind)} | {notebook}
    longest_first = sorted(filter(None, stems), key=len, reverse=True)
    return _as_words("|".join([*map(re.escape, longest_first), _NUMBERED_WORK]))


def without_plain_words(name: str) -> str:
    return _as_words(_PLAIN_WORD).sub("", name).strip(" _-")


@lru_cache(maxsize=10_000)
def own_name(name: str, notebook: str = "") -> str:
    """A name without what any student might have put in it. It is empty if nothing else is there.

    >>> [own_name(name) for name in ("hw1_a", "late", "0-start-here-Copy1", "week 2 submissions", "A Late")]
    ['a', '', '', '', 'A Late']
    """
    rest = _names_of_work(notebook).sub("", without_copy_mark(name)).strip(" _-")
    if rest == notebook.partition("-")[0] or not without_plain_words(rest):
        return ""
    return rest


def words_of(name: str) -> list[str]:
    """In lower case and without accents, which file names often lose."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return re.findall(r"[^\W_]+", "".join(letter for letter in letters if not unicodedata.combining(letter)))


def compact(name: str) -> str:
    return "".join(words_of(name))
