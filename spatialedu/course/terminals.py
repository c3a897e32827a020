"""JupyterLab's terminals, in which the ``spatialedu`` command is found even if its environment was never activated."""

import os
import shlex
import shutil
import sysconfig
from pathlib import Path
from typing import Any

from jupyter_server_terminals.terminalmanager import TerminalManager

_POSIX_SHELLS = {"sh", "ash", "bash", "dash", "ksh", "zsh"}


def _folder_of_command() -> str:
    """Where pip has put it: in the environment, or else in the user's own folder."""
    scripts = sysconfig.get_path("scripts")
    users = sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user"))
    return next((folder for folder in (scripts, users) if shutil.which("spatialedu", path=folder)), scripts)


def put_command_on_path() -> None:
    folder = _folder_of_command()
    path = os.environ.get("PATH", os.defpath)
    if path.split(os.pathsep)[0] != folder:
        os.environ["PATH"] = os.pathsep.join([folder, path])


class CourseTerminals(TerminalManager):
    """Keeps the command on the PATH of a login shell.

    Jupyter starts one when it has no terminal of its own, as on a hub, and Debian's profile then sets PATH anew. So the
    login shell reads its profiles, adds our folder, and gives way to an interactive shell.
    """

    def __init__(self, shell_command: list[str], **options: Any) -> None:
        shell, *arguments = shell_command
        if arguments == ["-l"] and Path(shell).name in _POSIX_SHELLS:
            script = f'export PATH={shlex.quote(_folder_of_command())}:"$PATH"; exec {shlex.quote(shell)}'
            shell_command = [shell, "-l", "-c", script]
        super().__init__(shell_command=shell_command, **options)
