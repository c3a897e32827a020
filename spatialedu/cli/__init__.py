"""The ``spatialedu`` command. Each command imports what it needs, so that --help is instant."""

import io
import os
import sys
from pathlib import Path

import click

from spatialedu import __version__
from spatialedu.cli.authoring import build, export, handout, nbgrader
from spatialedu.cli.grading import grade
from spatialedu.cli.studying import doctor, init, lab, progress, warm


@click.group(
    commands=[init, lab, warm, progress, doctor, grade, build, handout, nbgrader, export],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="spatialedu")
def main() -> None:
    """A course in spatial statistics. Begin with: spatialedu lab"""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows code page has no β
    if cache := os.environ.get("NUMBA_CACHE_DIR"):  # the kernels that we start run in other folders
        os.environ["NUMBA_CACHE_DIR"] = str(Path(cache).absolute())
