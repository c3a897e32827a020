"""A notebook's cells, with what an update has to know about each."""

import ast
import json
import re
import symtable
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self, TypeAlias

from spatialedu.course import building, copying, library

Json: TypeAlias = dict[str, Any]

_ANSWER_NAME = re.compile(r"^(?:(?:def|class) +(\w+)|(\w+) = \.\.\.)", re.MULTILINE)
_PLACEHOLDER = re.compile(r"^(?: +raise NotImplementedError.*|\w+ = \.\.\..*|# Your working:)$", re.MULTILINE)
_MAGIC = re.compile(r"^( *)[%!].*$", re.MULTILINE)


class NotANotebookError(ValueError):
    """The file is damaged, or of a format that we must not rewrite."""


def fingerprint(kind: str, text: str) -> str:
    """Tells cells apart by their type and text. Blanks at the ends of lines do not count, as editors strip them."""
    lines = [line.rstrip() for line in text.strip().splitlines()]
    return copying.digest("\n".join([kind, *lines]).encode("utf-8", "surrogatepass"))[:12]


@dataclass(frozen=True)
class Code:
    """Python text, and the global names that it defines and uses. Text that does not parse has none."""

    text: str
    defines: frozenset[str] = frozenset()
    uses: frozenset[str] = frozenset()

    @classmethod
    def of(cls, text: str) -> Self:
        plain = _MAGIC.sub(r"\1pass", text)
        try:
            with warnings.catch_warnings(action="ignore"):
                table = symtable.symtable(plain, "<cell>", "exec")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            return cls("")
        defined = (symbol for symbol in table.get_symbols() if symbol.is_assigned() or symbol.is_imported())
        return cls(plain, frozenset(symbol.get_name() for symbol in defined), frozenset(_globals_read(table)))

    def statements(self) -> list["Code"]:
        """Those at the top level, each with its decorators."""
        with warnings.catch_warnings(action="ignore"):
            return [Code.of(ast.unparse(statement)) for statement in ast.parse(self.text).body]


def _globals_read(table: symtable.SymbolTable) -> Iterator[str]:
    yield from (symbol.get_name() for symbol in table.get_symbols() if symbol.is_referenced() and symbol.is_global())
    for inner in table.get_children():
        yield from _globals_read(inner)


@dataclass(eq=False)
class Cell:
    """`task` is the one that the cell belongs to, by its tag or by lying between a statement and its check."""

    json: Json
    task: str = ""

    @classmethod
    def new(cls, kind: str, text: str) -> Self:
        made: Json = {"cell_type": kind, "metadata": {}, "source": text.splitlines(keepends=True)}
        if kind == "code":
            made.update(execution_count=None, outputs=[])
        return cls(made)

    @property
    def id(self) -> str:
        return str(self.json.get("id", ""))

    @property
    def kind(self) -> str:
        return self.json["cell_type"]

    @cached_property
    def text(self) -> str:
        return library.source_of(self.json).replace("\r\n", "\n")

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.kind, self.text)

    @cached_property
    def code(self) -> Code:
        return Code.of(self.text if self.kind == "code" else "")

    @property
    def tagged_task(self) -> str:
        return next((tag.removeprefix("task:") for tag in library.tags_of(self.json) if tag.startswith("task:")), "")

    @property
    def stated_task(self) -> str:
        stated = building.tasks_stated_in(self.text) if self.kind == "markdown" else []
        return next((task for task, _ in stated), "")

    @property
    def is_stub(self) -> bool:
        """Whether a cell that is as we handed it out is one to answer in."""
        return bool(self.tagged_task or (self.kind == "code" and _PLACEHOLDER.search(self.text)))

    @property
    def answer_names(self) -> set[str]:
        """What a stub asks for."""
        return {function or value for function, value in _ANSWER_NAME.findall(self.text)}

    @property
    def given_lines(self) -> set[str]:
        """The lines of a stub that an answer does not replace."""
        return {line.strip() for line in _PLACEHOLDER.sub("", self.text).splitlines()} - {""}


@dataclass
class Notebook:
    metadata: Json = field(default_factory=dict)
    cells: list[Cell] = field(default_factory=list)

    @classmethod
    def of(cls, content: bytes) -> Self:
        try:
            stored = json.loads(content)
            metadata = dict(stored.get("metadata", {}))
            if stored["nbformat"] != 4 or metadata.get("spatialedu", {}).get("format", 0) > library.NOTEBOOK_FORMAT:
                raise NotANotebookError("its format is unknown")
            return cls(metadata, list(_with_tasks(stored["cells"])))
        except ValueError as error:
            raise NotANotebookError(str(error)) from error
        except (LookupError, TypeError, AttributeError, RecursionError) as error:
            raise NotANotebookError("its JSON is not that of a notebook") from error

    @property
    def sheet(self) -> str:
        """The number of the exercise sheet that this is, or "". Some editors drop metadata, so the code counts too."""
        stamp = self.metadata.get("spatialedu", {})
        if stamp.get("role", "exercises") != "exercises":
            return ""
        opened = building.sheets_opened_by("\n".join(cell.text for cell in self.cells if cell.kind == "code"))
        return str(stamp.get("sheet") or next(iter(opened), ""))

    def content(self) -> bytes:
        """The file, in which every cell has a valid id of its own."""
        taken: set[str] = set()
        cells = []
        for cell in self.cells:
            id = cell.id
            while id in taken or not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", id):
                id = fingerprint(id, cell.text)
            taken.add(id)
            cells.append({"metadata": {}, **cell.json, "id": id})
        stored = {"cells": cells, "metadata": self.metadata, "nbformat": 4, "nbformat_minor": 5}
        # Half of a surrogate pair has no UTF-8 form, and so becomes the escape that JSON has for it.
        return building.text_of(stored).encode("utf-8", "backslashreplace")


def _with_tasks(stored_cells: list[Json]) -> Iterator[Cell]:
    task = ""
    for stored in stored_cells:
        cell = Cell(stored)
        if cell.kind not in ("code", "markdown", "raw"):
            raise NotANotebookError(f"a cell has the unknown type {cell.kind!r}")
        task = cell.stated_task or task
        cell.task = cell.tagged_task or task
        if building.task_checked_by(cell.text):
            task = ""
        yield cell
