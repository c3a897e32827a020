"""Starting JupyterLab on a course folder."""

import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from spatialedu.course import library, tracking, warming
from spatialedu.course.folder import PROGRESS_NOTEBOOK

# Turns off the pop-up about Jupyter's news, which would cover a lecture and needs the network.
_CONFIG = Path(__file__).parent / "jupyter_config"


def runs_as_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def jupyter_arguments(folder: Path, extra: Sequence[str]) -> list[str]:
    """Our options, except those that the user gives too: Jupyter refuses an option given twice."""
    lectures = library.notebooks("lectures", folder) or library.notebooks("lectures")
    # Somebody who has begun wants to go on, and not to see the first lecture again.
    start = PROGRESS_NOTEBOOK.name if tracking.has_begun(folder) else f"lectures/{lectures[0].name}"
    defaults = [
        ("--ServerApp.ip=127.0.0.1", {"ip"}),
        (f"--ServerApp.root_dir={folder.resolve()}", {"root_dir", "notebook_dir"}),
        (f"--LabApp.default_url=/lab/tree/{quote(start)}", {"default_url"}),
        # The extension manager would ask the package index for its listing.
        ("--LabApp.extension_manager=readonly", {"extension_manager"}),
        *[("--allow-root", {"allow_root"})] * runs_as_root(),
    ]
    given = {option.partition("=")[0].lstrip("-").rpartition(".")[2].replace("-", "_") for option in extra}
    return [*(option for option, names in defaults if not names & given), *extra]


def launch(folder: Path, extra: Sequence[str]) -> None:
    """Run JupyterLab in this process, so that Ctrl-C reaches it on every system."""
    from jupyterlab.labapp import LabApp

    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(
        filter(None, [os.environ.get("JUPYTER_CONFIG_PATH"), str(_CONFIG)])
    )
    warming.start_in_background()
    LabApp.launch_instance(jupyter_arguments(folder, extra))
