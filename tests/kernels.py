"""Finding the package's kernels."""

import pkgutil
from importlib import import_module

from numba.extending import is_jitted

import spatialedu


def all_kernels():
    """Every kernel, by its full name."""
    found = {}
    for module in pkgutil.walk_packages(spatialedu.__path__, "spatialedu."):
        if not module.name.endswith("__main__"):
            for kernel in filter(is_jitted, vars(import_module(module.name)).values()):
                found[f"{kernel.__module__}.{kernel.__qualname__}"] = kernel
    return found
