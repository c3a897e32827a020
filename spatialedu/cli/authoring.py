"""An instructor's commands for making and handing out material."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from spatialedu.cli.options import FOLDER, course_option, only_option, plain_errors, sections

if TYPE_CHECKING:
    from spatialedu.course.authoring import Written
    from spatialedu.course.copying import Changes

_trust_option = click.option("--trust", is_flag=True, help="Try your sheets without the confinement of grading.")


def _print_changes(what: str, folder: Path, changes: "Changes") -> None:
    click.echo(
        f"{what} in {folder.expanduser().resolve()} ({len(changes.added)} added, {len(changes.updated)} updated)."
    )
    if changes.removed:
        click.echo(f"Removed, as no longer part of it: {', '.join(changes.removed)}")
    for name in changes.kept:
        click.echo(f"{name} was changed by hand, and is kept. To replace it, rename it and run this command again.")


def _finish(notes: Sequence[str], faults: Sequence[str], failed: bool = False) -> None:
    for note in notes:
        click.echo(note)
    if faults:
        click.echo("\n  ".join(["These do not work, though the rest is written:", *faults]))
    sys.exit(1 if faults or failed else 0)


def _report(what: str, folder: Path, written: "Written") -> None:
    _print_changes(what, folder, written)
    _finish(written.notes, written.faults)


def _rehearse(course: Path | None, only: list[str], trust: bool) -> None:
    """Stop unless the changed sheets work, since a blank one that earns points gives an answer away."""
    from spatialedu.course.rehearsal import rehearse

    if course is None:
        return
    tried = rehearse(course, only, trust)
    if tried.faults:
        raise click.ClickException("\n".join(["The sheets do not work as they are.", *tried.faults]))
    if tried.numbers:
        click.echo(f"The solutions earn all points, and the blank sheets none: {', '.join(tried.numbers)}.")


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path))
@_trust_option
def build(folder: Path, trust: bool) -> None:
    """Rebuild the exercises in DIR from its solutions.

    Each sheet that you have changed is then tried: its solutions have to earn all points, the blank sheet
    none, and its checks have to be sound. The exit status is 1 if that fails, if a picture or a link of a
    sheet leads nowhere, or if a sheet could not be written.
    """
    from spatialedu.course import authoring, nbgrader_format
    from spatialedu.course.material import Course

    with plain_errors(OSError):
        written = authoring.build(folder)
        _print_changes("The sheets are", folder, written)
        _rehearse(folder, [], trust)
        course = Course.at(folder)
        notes = written.notes + nbgrader_format.notes_on_ids(course, authoring.chosen(course))
    _finish(notes, written.faults, failed=bool(written.outdated))


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@course_option
@only_option
@sections("--solved", "Include the solutions of these sections or chapters.")
@_trust_option
def handout(folder: Path, course: Path | None, only: list[str], solved: list[str], trust: bool) -> None:
    """Write a copy of the course without solutions to DIR.

    This keeps them out of sight, not secret: the packaged solutions are in every installed copy. The exit
    status is 1 if a picture or a link will not work in the copy.
    """
    from spatialedu.course import authoring

    with plain_errors(OSError):
        _rehearse(course, only + solved if only else [], trust)
        _report("The handout is", folder, authoring.hand_out(folder, course, only, solved))


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@course_option
@only_option
@_trust_option
def nbgrader(folder: Path, course: Path | None, only: list[str], trust: bool) -> None:
    """Write the sheets as assignments of an nbgrader course in DIR.

    The exit status is 1 if a picture or a link will not work there.
    """
    from spatialedu.course import to_nbgrader

    with plain_errors(OSError):
        _rehearse(course, only, trust)
        _report("The assignments are", folder, to_nbgrader(folder, course, only))


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@course_option
@only_option
@click.option("--solutions", is_flag=True, help="Also write the worked solutions.")
def export(folder: Path, course: Path | None, only: list[str], solutions: bool) -> None:
    """Write the course to DIR as HTML that reads offline.

    This runs every lecture, which takes some minutes. The exit status is 1 if one of them failed, or if
    a picture, a link or an output does not work in the pages.
    """
    from spatialedu.course.export import export

    with plain_errors(ValueError):
        done = export(folder, course, only, solutions, click.echo)
    _print_changes("The pages are", folder, done.changes)
    for name, failure in done.failures.items():
        click.echo(f"{name} has no outputs. {failure}")
    click.echo(f"Open {folder / 'index.html'}.")
    _finish(done.notes, done.faults, failed=bool(done.failures))
