"""Between a model and the fitter's sliders."""

import math
from typing import Any

import numpy as np

from spatialedu import fields
from spatialedu.fields.locations import unit_vector
from spatialedu.widgets import _families
from spatialedu.widgets.controls import SettingError


def model_from(settings: dict[str, Any]) -> Any:
    names = "family", "practical_range", "variance", "nugget", "smoothness", "exponent"
    model = _families.build(**{name: settings[name] for name in names})
    return model.anisotropic(settings["angle"], settings["ratio"]) if settings["anisotropic"] else model


def settings_for(model: Any, reach: float) -> dict[str, Any]:
    """The inverse of `model_from`. A power model is given by its rise at the distance `reach`."""
    noise = 0.0
    if (
        isinstance(model, fields.Nested)
        and len(parts := [p for p in model.parts if not isinstance(p, fields.Nugget)]) == 1
    ):
        model, noise = parts[0], model.nugget - parts[0].nugget
    settings: dict[str, Any] = {"anisotropic": isinstance(model, fields.Anisotropic)}
    stretch = 1.0
    if settings["anisotropic"] and np.shape(model.matrix) == (2, 2) and model.ratio:
        settings |= {"angle": model.angle, "ratio": 0.01 if math.isclose(model.ratio, 0.01) else model.ratio}
        model, stretch = model.model, shortening(model, model.angle)
    family = next((name for name, cls in _families.FAMILIES.items() if type(model) is cls), None)
    if family is None:
        offered = ", ".join(cls.__name__ for cls in _families.FAMILIES.values())
        raise SettingError(
            f"model is {model!r}; the fitter takes one of {offered}, with or without geometric anisotropy."
        )
    settings |= {
        "family": family,
        "nugget": model.nugget + noise,
        "variance": model.variance,
        "practical_range": stretch * model.practical_range,
    }
    if family == "power":
        settings |= {
            "practical_range": reach,
            "variance": model.variance * (reach / stretch / model.scale) ** model.exponent,
        }
    return settings | {name: getattr(model, name) for name in [_families.shape_of(family)] if name}


def shortening(model: Any, direction: float) -> float:
    """The factor that anisotropy puts on the range in a direction."""
    return 1.0 if model.isotropic else float(1 / np.linalg.norm(np.array(model.matrix) @ unit_vector(direction)))
