"""Keeping a submission's code away from the grader's files, processes and network."""

import json
import platform
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from spatialedu.core._cache_folders import folders_to_read
from spatialedu.course.grading import variables
from spatialedu.course.grading.installation import Installation, is_inside

_RESTRICT = Path(__file__).with_name("_restrict.py")
# On others, several calls for sockets share one number, and a filter cannot read their arguments.
_PROCESSORS = "x86_64", "aarch64"
_REMEDY = "Grade on Linux 5.13 or later with Landlock and libseccomp, for instance in a virtual machine."


class Launch(NamedTuple):
    """What to start, and with which environment variables."""

    command: list[str]
    variables: dict[str, str]


@cache
def obstacle() -> str:
    """Why this system cannot confine students' code, with the remedy. It is empty if the system can."""
    if reason := _reason():
        return f"Students' code cannot be confined here, because {reason}. {_REMEDY}"
    return ""


def _reason() -> str:
    if sys.platform != "linux":
        return "this is not Linux"
    if platform.machine() not in _PROCESSORS:
        return f"the processor is {platform.machine()}, and not {' or '.join(_PROCESSORS)}"
    # Only a trial tells, since a container may forbid what the kernel offers.
    with tempfile.TemporaryDirectory(prefix="spatialedu-") as scratch:
        launch = confined([sys.executable, "-P", "-c", "import numpy, spatialedu"], Path(scratch))
        trial = subprocess.run(
            launch.command, env=launch.variables, cwd=scratch, stdin=subprocess.DEVNULL, capture_output=True
        )
    if trial.returncode == 0:
        return ""
    complaint = trial.stderr.decode("utf-8", "replace").strip().rpartition("\n")[2]
    return f"a trial of Landlock and seccomp failed ({complaint or f'exit status {trial.returncode}'})"


def confined(command: Sequence[str], scratch: Path, private: Collection[Path] = ()) -> Launch:
    """How to run a command so that it can write only in `scratch`, and read only that and the Python environment.

    The `private` files and folders stay closed even if they lie inside the environment.
    """
    closed = [path.resolve() for path in private]
    installation = Installation.find()
    modules = installation.modules_apart_from(closed)
    kernels = [folder.resolve() for folder in folders_to_read()]
    places = [*installation.places, *modules, *kernels]
    rules = {
        "writable": str(scratch),
        "readable": [str(part) for place in places for part in _open_parts(place, closed)],
        # Python cannot import from a folder that it cannot list.
        "listable": [str(place) for place in places if place.is_dir() and place not in closed],
    }
    rules_file = scratch / ".rules.json"
    rules_file.write_text(json.dumps(rules), encoding="utf-8")

    # Links lead to the modules, so that the working folders around them need not even be listed.
    links = scratch / ".modules"
    _link(links, modules)
    # The kernels in the package and in NUMBA_CACHE_DIR are found anyway. Those of a user are looked for at home.
    home = scratch / ".home"
    _link(home / ".cache" / "spatialedu", kernels)
    temporary = scratch / ".tmp"
    temporary.mkdir()
    return Launch(
        [sys.executable, "-P", str(_RESTRICT), str(rules_file), *command],
        variables.confined(home, temporary, [links, *installation.import_path]),
    )


def _open_parts(place: Path, closed: Collection[Path]) -> Iterator[Path]:
    """A rule opens all that lies below its place, so a place with something closed in it is opened piece by piece."""
    if place in closed:
        return
    if not any(is_inside(path, [place]) for path in closed):
        yield place
        return
    for part in place.glob("*"):
        if not part.is_symlink():  # its rule would open what it points to
            yield from _open_parts(part, closed)


def _link(folder: Path, targets: Sequence[Path]) -> None:
    folder.mkdir(parents=True)
    for name, target in {target.name: target for target in targets}.items():
        (folder / name).symlink_to(target)
