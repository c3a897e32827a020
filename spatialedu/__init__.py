"""A course in spatial statistics, and the library under it.

Subpackages load on first use, so ``import spatialedu as se`` costs almost nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spatialedu import core, course, datasets, lattice, plots, widgets
    from spatialedu.plots import plot

__version__ = "0.1.0"
__all__ = ["core", "course", "datasets", "lattice", "plot", "plots", "widgets"]

_HOME_OF = {"plot": "plots"}


def __getattr__(name: str) -> Any:
    if name in _HOME_OF:
        return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
