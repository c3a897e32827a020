"""Measures that consist of finitely many atoms."""

from dataclasses import dataclass
from typing import Any

from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern
from spatialedu.core.results import Result
from spatialedu.core.windows import Window, evaluate, require_window


@dataclass(frozen=True, eq=False, repr=False)
class Atoms(Result):
    """Σ massesᵢ δ(coordsᵢ). A flat list of coordinates is on the line. The masses are 1 by default.

    Examples
    --------
    >>> from spatialedu import Box
    >>> mu = Atoms([0, 1, 5], [2, 0.5, 1])
    >>> mu.mass(Box((0, 2))), mu.integral(lambda x: x[:, 0])
    (2.5, 5.5)
    """

    coords: Any
    masses: Any = 1.0

    def __post_init__(self) -> None:
        points = validate.finite_array("coords", self.coords)
        if points.ndim > 2:
            raise ValueError(f"coords has shape {points.shape}; give one row for each atom.")
        points = points if points.ndim == 2 else points.reshape(-1, 1)
        masses = validate.per_site("masses", self.masses, len(points))
        if (masses < 0).any():
            raise ValueError(f"masses holds {masses.min():g}; a mass must not be negative.")
        validate.assign(self, coords=validate.read_only(points), masses=masses)

    def __len__(self) -> int:
        return len(self.masses)

    def mass(self, region: Window | None = None) -> float:
        """The measure of a region, or of the whole space."""
        if region is None or not len(self):
            return float(self.masses.sum())
        return float(self.masses @ require_window(region, "region").contains(self.coords))

    def integral(self, function: Any) -> float:
        """∫ f dμ, for a function of an (n, d) array."""
        charged = self.masses > 0
        return float(evaluate("The function", function, self.coords[charged]) @ self.masses[charged])

    def _title(self) -> str:
        return f"Measure with {len(self):,} atom{'s' * (len(self) != 1)}"

    def _rows(self) -> list[tuple[str, object]]:
        return [("total mass", self.mass()), ("largest atom", float(self.masses.max(initial=0)))]


def as_atoms(measure: Any) -> Atoms:
    """A pattern or an array of points stands for its counting measure."""
    return (
        measure
        if isinstance(measure, Atoms)
        else Atoms(measure.coords if isinstance(measure, PointPattern) else measure)
    )
