"""The usual causes of blank widgets."""

import json
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any, Literal, NamedTuple

import psutil
from packaging.requirements import Requirement
from packaging.version import Version

from spatialedu import __version__
from spatialedu.core._cache_folders import folder_to_write, folders_to_read, is_temporary
from spatialedu.course.warming import is_warm
from spatialedu.course.warming.running import NOWHERE, REMEDY

_MANAGER = "@jupyter-widgets/jupyterlab-manager"
# The package that brings each extension.
_EXTENSIONS = {_MANAGER: "jupyterlab_widgets", "anywidget": "anywidget"}
_DECK = "@deathbeds/jupyterlab-deck"
_SECONDS_FOR_A_PROBE = 300
AFTERWARDS = """If a widget is still blank: reload the page, choose Kernel > Restart Kernel and Run All Cells, and wait
for running cells to end. Try a current Firefox, Chrome or Safari, with no script blocker. Behind a proxy,
WebSockets have to get through, with messages of 2 MB. Other editors than JupyterLab are not tested."""


class Finding(NamedTuple):
    """A "note" may or may not be the cause; a "problem" has to be mended."""

    level: Literal["ok", "note", "problem"]
    text: str
    remedy: str = ""


def _probe(python: str, part: str) -> dict[str, Any]:
    """Asked in a new process, and with the current folder on the path as in a kernel."""
    script = Path(__file__).with_name("_probe.py").read_text(encoding="utf-8")
    try:
        done = subprocess.run([python, "-c", script, part], capture_output=True, timeout=_SECONDS_FOR_A_PROBE)
    except (OSError, subprocess.TimeoutExpired) as error:
        return {"python": python, "packages": None, "error": getattr(error, "strerror", None) or "it hangs"}
    try:
        return dict(json.loads(done.stdout.splitlines()[-1]))
    except (ValueError, IndexError, TypeError):
        last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return {"python": python, "packages": None, "error": last or f"it ended with the status {done.returncode}"}


def _pip(python: str, arguments: str) -> str:
    return f'"{python}" -m pip install {arguments}'


def _requirements() -> Iterator[Finding]:
    faults = []
    for wanted in map(Requirement, metadata.requires("spatialedu") or ()):
        if wanted.marker is None:
            try:
                if not wanted.specifier.contains(version := metadata.version(wanted.name), prereleases=True):
                    faults.append((wanted, f"{wanted.name} is {version}, but spatialedu needs {wanted.specifier}."))
            except metadata.PackageNotFoundError:
                faults.append((wanted, f"{wanted.name} is not installed."))
    yield from (Finding("problem", text, _pip(sys.executable, f'"{wanted}"')) for wanted, text in faults)
    if not faults:
        yield Finding("ok", f"spatialedu {__version__} and all that it needs are installed for {sys.executable}.")


def _kernel_python(server: dict[str, Any]) -> str:
    """Jupyter takes a bare "python" to mean its own."""
    command = server["kernel"]["command"]
    return server["python"] if command in ("python", "python3", "python%d.%d" % sys.version_info[:2]) else command  # noqa: UP031


def _kernel(kernel: dict[str, Any], spec: str) -> Iterator[Finding]:
    python, packages = kernel["python"], kernel["packages"]
    register = f'Make this Python the default kernel: "{sys.executable}" -m ipykernel install --user'
    if packages is None:
        yield Finding("problem", f"The default kernel, {python} in {spec}, does not run: {kernel['error']}.", register)
        return
    local = [Path(p["file"]) for p in packages.values() if p["file"] and Path(p["file"]).parent == Path.cwd()]
    for path in local:
        yield Finding("problem", f"{path} hides the package of that name from notebooks here.", "Rename it.")
    if "spatialedu" not in packages:
        yield Finding("problem", f"The default kernel ({spec}) is {python}, which has no spatialedu.", register)
    elif "error" in kernel and not local:
        remedy = "Install spatialedu in a new virtual environment."
        yield Finding("problem", f"The kernel, {python}, cannot make a widget: {kernel['error']}", remedy)
    elif kernel.get("bokehjs") is False:
        yield Finding("problem", "Bokeh is installed without its JavaScript.", _pip(python, "--force-reinstall bokeh"))
    elif not local:
        yield Finding("ok", f"The default kernel, {python}, makes a widget and its figures.")


def _extensions(server: dict[str, Any], kernel: dict[str, Any]) -> Iterator[Finding]:
    """The browser's half of each package has to be there, and to match the kernel's half."""
    python, extensions = server["python"], server["extensions"]
    versions = {name: found["version"] for name, found in (kernel["packages"] or {}).items()}
    for name, package in _EXTENSIONS.items():
        found = extensions.get(name)
        if found is None:
            yield Finding(
                "problem", f"JupyterLab has no extension {name}.", _pip(python, f"--force-reinstall {package}")
            )
        elif found["disabled"]:
            remedy = f'"{python}" -m jupyterlab.labextensions enable {name}'
            yield Finding("problem", f"The extension {name} is disabled.", remedy)
        elif not _matches(name, Version(found["version"]), versions):
            text = f"The extension {name} in {found['folder']} is {found['version']}, which does not suit the kernel."
            wanted = f"anywidget=={versions['anywidget']}" if name == "anywidget" else "--upgrade ipywidgets"
            yield Finding(
                "problem", text, f"Delete that folder, and run: {_pip(python, f'--force-reinstall {wanted}')}"
            )
        else:
            yield Finding("ok", f"The extension {name} {found['version']} is enabled.")
    if _DECK not in extensions or extensions[_DECK]["disabled"]:
        yield Finding("note", "Slides need jupyterlab-deck, which is missing or off.", _pip(python, "jupyterlab-deck"))


def _matches(name: str, extension: Version, kernel: dict[str, str]) -> bool:
    if name == _MANAGER:  # version 5 goes with ipywidgets 8
        return extension.major >= 5
    return not kernel.get(name) or extension.release[:2] == Version(kernel[name]).release[:2]


def _server(server: dict[str, Any]) -> Iterator[Finding]:
    if "error" in server:
        yield Finding("problem", f"JupyterLab does not work in {server['python']}: {server['error']}", _START_OURS)
        return
    kernel = _probe(_kernel_python(server), "kernel")
    yield from _extensions(server, kernel)
    yield from _kernel(kernel, server["kernel"]["folder"])


_START_OURS = "Stop JupyterLab, and start it with: spatialedu lab"


def _running_servers() -> Iterator[tuple[str, str, float]]:
    """The address, the Python and the starting time of this user's servers. Nothing is sent to them."""
    from jupyter_core.paths import jupyter_runtime_dir

    for path in sorted(Path(jupyter_runtime_dir()).glob("jpserver-*.json")):
        try:
            info = json.loads(path.read_bytes())
            process = psutil.Process(info["pid"])
            if process.create_time() <= path.stat().st_mtime + 2:  # or else the number has been used again
                python = process.cmdline()[0]
                named = Path(process.cwd(), python) if Path(python).name != python else process.exe()
                yield info["url"], str(named), process.create_time()
        except (OSError, ValueError, LookupError, psutil.Error):
            continue


def _others(ours: dict[str, Any]) -> Iterator[Finding]:
    """Servers that were not, or would not be, started from this environment as it is now."""
    for url, python, started in _running_servers():
        server = ours if python == sys.executable else _probe(python, "server")
        if server.get("prefix") != ours.get("prefix"):
            for finding in _server(server):
                if finding.level == "problem":
                    yield Finding("problem", f"The server at {url} runs in {python}. {finding.text}", _START_OURS)
        elif any(started < server.get("extensions", {}).get(name, {}).get("installed", 0) for name in _EXTENSIONS):
            yield Finding("problem", f"The server at {url} is older than the widget extensions.", _START_OURS)
    command = shutil.which("jupyter-lab")
    if command and Path(command).resolve().parent != Path(sysconfig.get_path("scripts")).resolve():
        text = f"The command 'jupyter lab' is {command}, which may be of another environment."
        yield Finding("note", text, "Start JupyterLab with: spatialedu lab")


def _cache() -> Iterator[Finding]:
    written = folder_to_write()
    for folder in folders_to_read():
        if folder != written and any(folder.glob("*.nbc")):
            yield Finding("ok", f"Compiled code is read from {folder}.")
    if written is None:
        yield Finding("note", NOWHERE, REMEDY)
    elif is_temporary(written):
        yield Finding("note", f"Compiled code is kept in {written}, which the system may empty.", REMEDY)
    else:
        yield Finding("ok", f"Compiled code is kept in {written}.")
    if written and not is_warm():
        yield Finding("note", "Some simulations may have to be compiled at their first use.", "Run: spatialedu warm")


def examine() -> Iterator[Finding]:
    """Look at this environment, at the kernel that its JupyterLab would start, and at running servers."""
    yield from _requirements()
    ours = _probe(sys.executable, "server")
    yield from _server(ours)
    yield from _others(ours)
    yield from _cache()
