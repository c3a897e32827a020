"""The base of what estimators and checks return."""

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
        return f'<b>{escape(self._title())}</b><table style="margin:0.4em 0;table-layout:auto">{body}</table>'


class MixingWarning(UserWarning):
    """A Markov chain may not have forgotten where it began."""


class FitWarning(UserWarning):
    """A fit ended where its estimates should not be taken at face value."""
