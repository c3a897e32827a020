"""The base of what estimators and checks return."""

import inspect
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape


class Result(ABC):
    """A result that reads well both in a terminal and in a notebook."""

    @abstractmethod
    def _title(self) -> str: ...

    @abstractmethod
    def _rows(self) -> Sequence[Sequence[object]]:
        """The table to show; the first cell of a row is its label."""

    def _cells(self) -> list[list[str]]:
        return [[f"{x:.4g}" if isinstance(x, float) else str(x) for x in row] for row in self._rows()]

    def __repr__(self) -> str:
        rows = self._cells()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n  ".join([self._title(), *lines])

    def _repr_html_(self) -> str:
        body = "".join(
            "<tr>" + "".join(f'<td style="text-align:left">{escape(cell)}</td>' for cell in row) + "</tr>"
            for row in self._cells()
        )
        # Without these classes, Jupyter would typeset whatever stands between two dollar signs in a label.
        return (
            f'<div class="mathjax_ignore tex2jax_ignore"><b>{escape(self._title())}</b>'
            f'<table style="margin:0.4em 0;table-layout:auto">{body}</table></div>'
        )


class MixingWarning(UserWarning):
    """A Markov chain may not have forgotten where it began."""


class FitWarning(UserWarning):
    """A fit ended where its estimates should not be taken at face value."""


class ReadWarning(UserWarning):
    """A reader guessed, projected or left something out."""


def announce(text: str) -> None:
    """Give a `ReadWarning`, at the line that called the library."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("spatialedu."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, ReadWarning, stacklevel=level)


def told_apart(one: float, other: float, digits: int) -> tuple[str, str]:
    """Two numbers with this many digits, or with as many more as it takes to show that they differ.

    >>> told_apart(1 / 3, 0.333334, digits=3)
    ('0.333333', '0.333334')
    """
    needed = next((count for count in range(digits, 17) if f"{one:.{count}g}" != f"{other:.{count}g}"), 17)
    return f"{one:.{needed}g}", f"{other:.{needed}g}"
