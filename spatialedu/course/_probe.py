"""Describes the Python that runs it, as JSON. It needs nothing installed, so any environment can run it."""

import json
import sys
from importlib import metadata, util
from pathlib import Path
from typing import Any

PACKAGES = "spatialedu", "anywidget", "ipywidgets", "bokeh", "numba", "numpy", "jupyterlab", "ipykernel"


def _packages() -> dict[str, Any]:
    found = {}
    for name in PACKAGES:
        if spec := util.find_spec(name):
            try:
                found[name] = {"version": metadata.version(name), "file": spec.origin}
            except metadata.PackageNotFoundError:
                found[name] = {"version": "", "file": spec.origin}
    return found


def _jupyter() -> dict[str, Any]:
    """The extensions that a server of this Python would load, and the command of its default kernel."""
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_core.paths import jupyter_path
    from jupyterlab.commands import get_app_dir
    from jupyterlab_server.config import get_federated_extensions, get_page_config

    places = jupyter_path("labextensions")
    disabled = get_page_config(places, str(Path(get_app_dir(), "settings"))).get("disabledExtensions", [])
    extensions = {
        name: {
            "version": found["version"],
            "folder": found["ext_path"],
            "installed": Path(found["ext_path"], "package.json").stat().st_ctime,
            "disabled": any(pattern.partition(":")[0] == name for pattern in disabled),
        }
        for name, found in get_federated_extensions(places).items()
    }
    spec = KernelSpecManager().get_kernel_spec("python3")
    return {"extensions": extensions, "kernel": {"command": spec.argv[0], "folder": spec.resource_dir}}


def _drawing() -> dict[str, Any]:
    """Do all that the kernel does for a widget's first view."""
    from spatialedu.plots.view import BOKEH_SCRIPTS
    from spatialedu.widgets import IsingExplorer

    IsingExplorer(size=32)._scene()
    return {"bokehjs": (BOKEH_SCRIPTS / "bokeh.min.js").is_file()}


def describe(part: str) -> dict[str, Any]:
    description = {"python": sys.executable, "prefix": sys.prefix, "packages": _packages()}
    try:
        return description | {"server": _jupyter, "kernel": _drawing}[part]()
    except Exception as error:
        return description | {"error": f"{type(error).__name__}: {error}"}


if __name__ == "__main__":
    print(f"\n{json.dumps(describe(sys.argv[1]))}")
