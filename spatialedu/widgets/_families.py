"""The families that the widgets offer, set up by their practical range."""

from typing import Any

from spatialedu import fields

FAMILIES: dict[str, Any] = {
    "spherical": fields.Spherical,
    "exponential": fields.Exponential,
    "gaussian": fields.Gaussian,
    "matern": fields.Matern,
    "powered exponential": fields.PoweredExponential,
    "circular": fields.Circular,
    "power": fields.Power,
}
_LABELS = {"gaussian": "Gaussian", "matern": "Matérn", "powered exponential": "powered exp."}


def labels(*names: str) -> dict[str, str]:
    return {name: _LABELS.get(name, name) for name in names or FAMILIES}


def shape_of(family: str) -> str:
    """The name of the family's third parameter, or ""."""
    return FAMILIES[family]._shape.name if FAMILIES[family]._shape else ""


def build(family: str, practical_range: float, variance: float = 1, nugget: float = 0, **shapes: float) -> Any:
    """For the power family, which has no range, `variance` is the rise at the distance `practical_range`."""
    parameters = {"variance": variance, "nugget": nugget} | {k: v for k, v in shapes.items() if k == shape_of(family)}
    if family == "power":
        return fields.Power(scale=practical_range, **parameters)
    return FAMILIES[family].from_practical_range(practical_range, **parameters)
