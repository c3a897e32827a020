"""An instructor's commands for making and handing out material."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from spatialedu.cli.options import FOLDER, course_option, only_option, plain_errors, sections

if TYPE_CHECKING:
    from spatialedu.course.copying import Changes


def _print_changes(what: str, folder: Path, changes: "Changes") -> None:
    click.echo(
        f"{what} in {folder.expanduser().resolve()} ({len(changes.added)} added, {len(changes.updated)} updated)."
    )
    if changes.removed:
        click.echo(f"Removed, as no longer part of it: {', '.join(changes.removed)}")
    for name in changes.kept:
        click.echo(f"{name} was changed by hand, and is kept. To replace it, rename it and run this command again.")


def _rehearse(course: Path | None, only: list[str]) -> None:
    """Stop unless the changed sheets work, since a blank one that earns points gives an answer away."""
    from spatialedu.course.rehearsal import rehearse

    numbers, faults = rehearse(course, only) if course else ([], [])
    if faults:
        raise click.ClickException("\n".join(["The sheets do not work as they are.", *faults]))
    if numbers:
        click.echo(f"The solutions earn all points, and the blank sheets none: {', '.join(numbers)}.")


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path))
def build(folder: Path) -> None:
    """Rebuild the exercises in DIR from its solutions.

    Each sheet that you have changed is then tried: its solutions have to earn all points, and the blank
    sheet none. The exit status is 1 if that fails, or if a sheet could not be written.
    """
    from spatialedu.course import authoring

    with plain_errors(OSError):
        _print_changes("The sheets are", folder, changes := authoring.build(folder))
        _rehearse(folder, [])
    sys.exit(1 if changes.outdated else 0)


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@course_option
@only_option
@sections("--solved", "Include the solutions of these sections or chapters.")
def handout(folder: Path, course: Path | None, only: list[str], solved: list[str]) -> None:
    """Write a copy of the course without solutions to DIR.

    This keeps them out of sight, not secret: the packaged solutions are in every installed copy.
    """
    from spatialedu.course import authoring

    with plain_errors(OSError):
        _rehearse(course, only)
        _print_changes("The handout is", folder, authoring.hand_out(folder, course, only, solved))


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@course_option
@only_option
def nbgrader(folder: Path, course: Path | None, only: list[str]) -> None:
    """Write the sheets as assignments of an nbgrader course in DIR."""
    from spatialedu.course import to_nbgrader

    with plain_errors(OSError):
        _rehearse(course, only)
        _print_changes("The assignments are", folder, to_nbgrader(folder, course, only))


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@course_option
@only_option
@click.option("--solutions", is_flag=True, help="Also write the worked solutions.")
def export(folder: Path, course: Path | None, only: list[str], solutions: bool) -> None:
    """Write the course to DIR as HTML that reads offline.

    This runs every lecture, which takes some minutes. The exit status is 1 if one of them failed.
    """
    from spatialedu.course.export import export

    with plain_errors(ValueError):
        done = export(folder, course, only, solutions, click.echo)
    _print_changes("The pages are", folder, done.changes)
    for name, failure in done.failures.items():
        click.echo(f"{name} has no outputs. {failure}")
    click.echo(f"Open {folder / 'index.html'}.")
    sys.exit(1 if done.failures else 0)
