"""What all data sets share: a table, and the story of where it comes from."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from spatialedu.core.results import Result
from spatialedu.core.types import Array

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class About:
    """Where a data set comes from and what its columns mean.

    `unit` is that of the coordinates, and `variable` names the column that is mapped by default. `label` names the
    column that regions are called by, and `projection` is the map projection, if it is known.
    """

    title: str = "Lattice data"
    credit: str = ""
    citation: str = ""
    terms: str = ""
    notes: str = ""
    unit: str = ""
    variable: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    label: str = ""
    projection: str = ""

    def sources(self) -> list[tuple[str, str]]:
        """The projection, notes, credit, citation and terms, as far as there are any."""
        names = "projection", "notes", "credit", "citation", "terms"
        return [(name, text) for name in names if (text := getattr(self, name))]


class Table(Result):
    """``data["name"]`` gives a copy of a column as an array."""

    table: "pd.DataFrame"
    about: About

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, column: object) -> bool:
        return column in self.table.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.table.columns)

    def __getitem__(self, column: str) -> Array:
        if column not in self.table.columns:
            raise KeyError(f"There is no column {column!r}. The columns are {', '.join(map(str, self.table))}.")
        return np.array(self.table[column])

    def _measurements(self) -> list[str]:
        """The columns that a map can show."""
        return list(self.table.select_dtypes(["number", "bool"]).columns)

    @property
    def variable(self) -> str:
        """The column that is mapped by default: the one `about` names, or the first numeric one."""
        if not self.about.variable and not self._measurements():
            raise ValueError("The table has no numeric column to show.")
        return self.about.variable or self._measurements()[0]

    def _title(self) -> str:
        return self.about.title

    def _rows(self) -> list[tuple[object, object]]:
        return [*((column, self.about.columns.get(column, "")) for column in self.table), *self.about.sources()]
