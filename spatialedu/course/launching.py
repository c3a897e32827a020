"""Starting JupyterLab on a course folder."""

import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from traitlets.config import Config, JSONFileConfigLoader

from spatialedu.course import library, terminals, tracking, warming
from spatialedu.course.folder import PROGRESS_NOTEBOOK

# Turns off Jupyter's news, which would cover a lecture and need the network, and saves notebooks every 15 seconds.
# More often is unsafe: on a busy machine a save would begin before the last has ended, and report a false conflict.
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


def _prepare_environment() -> None:
    """JupyterLab looks up its settings when it starts, and its terminals and kernels inherit the PATH."""
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(
        filter(None, [os.environ.get("JUPYTER_CONFIG_PATH"), str(_CONFIG)])
    )
    terminals.put_command_on_path()


def configure_server(config: Config) -> None:
    """Give a server that is started in another way, as by JupyterHub, the settings of ``spatialedu lab``.

    Call it with the ``c`` of a ``jupyter_server_config.py``.
    """
    _prepare_environment()
    config.merge(JSONFileConfigLoader("jupyter_server_config.json", path=str(_CONFIG)).load_config())


def launch(folder: Path, extra: Sequence[str]) -> None:
    """Run JupyterLab in this process, so that Ctrl-C reaches it on every system."""
    from jupyterlab.labapp import LabApp

    _prepare_environment()
    warming.start_in_background()
    LabApp.launch_instance(jupyter_arguments(folder, extra))
