"""The ``spatialedu`` command. Each command imports what it needs, so that --help is instant."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from spatialedu import __version__

if TYPE_CHECKING:
    from spatialedu.course.copying import Changes
    from spatialedu.course.grading import Marked

DEFAULT_FOLDER = Path("~/spatialedu-course")
_FOLDER = click.Path(file_okay=False, path_type=Path)


def _sections(flag: str, help: str) -> Any:
    def split(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> list[str]:
        return ",".join(values).replace(",", " ").split()

    return click.option(flag, metavar="LIST", multiple=True, callback=split, help=help)


_only_option = _sections("--only", "Sections or chapters, as in: --only 0,1,4.2")
_course_option = click.option("--course", metavar="DIR", type=_FOLDER, help="Your own version of the course.")
_from_option = click.option("--from", "handout", metavar="DIR", type=_FOLDER, help="Copy from an instructor's handout.")


@contextmanager
def _plain_errors(*kinds: type[Exception]) -> Iterator[None]:
    """Show these errors, and those about folders, as a sentence with no traceback."""
    from spatialedu.course.copying import FolderError

    try:
        yield
    except (FolderError, *kinds) as error:  # type: ignore[misc]
        raise click.ClickException(str(error)) from None


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="spatialedu")
def main() -> None:
    """A course in spatial statistics. Begin with: spatialedu lab"""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows code page has no β
    if cache := os.environ.get("NUMBA_CACHE_DIR"):  # the kernels that we start run in other folders
        os.environ["NUMBA_CACHE_DIR"] = str(Path(cache).absolute())


def _lay_out(folder: Path, solutions: bool, handout: Path | None) -> None:
    from spatialedu.course.folder import lay_out

    with _plain_errors():
        changes = lay_out(folder, solutions, handout)
    counts = f"{len(changes.added)} added, {len(changes.updated)} updated, {len(changes.kept)} of yours kept"
    click.echo(f"The course is in {folder.expanduser().resolve()} (files: {counts}).")
    for name in changes.outdated:
        click.echo(f"There is a newer {name}. To get it, rename yours and run this command again.")


@main.command()
@click.argument("folder", metavar="DIR", type=_FOLDER)
@click.option("--solutions", is_flag=True, help="Also copy the worked solutions.")
@_from_option
def init(folder: Path, solutions: bool, handout: Path | None) -> None:
    """Lay out the course in DIR, or update it.

    A file that you have changed is never overwritten.
    """
    _lay_out(folder, solutions, handout)


class _PassesOn(click.Command):
    """Keeps what follows "--" apart, so that it is not taken for the optional DIR."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        cut = args.index("--") if "--" in args else len(args)
        ctx.obj = args[cut + 1 :]
        try:
            return super().parse_args(ctx, args[:cut])
        except click.NoSuchOption as error:
            remedy = f"Options for JupyterLab go after '--', as in: spatialedu lab -- {error.option_name}"
            raise click.UsageError(f"No such option: {error.option_name}. {remedy}", ctx) from None


@main.command(cls=_PassesOn)
@click.argument("folder", metavar="[DIR] [-- JUPYTER_ARGS]", type=_FOLDER, default=DEFAULT_FOLDER)
@_from_option
@click.pass_obj
def lab(jupyter_args: list[str], folder: Path, handout: Path | None) -> None:
    """Open the course in JupyterLab.

    The course is first laid out or updated in DIR, by default spatialedu-course in your home folder.
    Simulations are compiled in the background, unless SPATIALEDU_WARM is 0.
    """
    from spatialedu.course import launching

    _lay_out(folder, False, handout)
    if launching.runs_as_root():
        click.echo("Note: you are root, and so is every notebook that you run.")
    launching.launch(folder.expanduser(), jupyter_args)


@main.command()
def warm() -> None:
    """Compile the simulations now, and not at their first use.

    Run by the owner of a shared installation, this serves all its users on the same kind of processor.
    The exit status is 1 if something could not be compiled or kept.
    """
    from spatialedu.course import warming

    with _plain_errors(OSError):
        sys.exit(0 if warming.warm(click.echo) else 1)


@main.command()
@click.argument("folder", metavar="[DIR]", type=_FOLDER, required=False)
def progress(folder: Path | None) -> None:
    """Show what is solved, and what to do next.

    DIR is by default the course folder that you are in, or else spatialedu-course in your home folder.
    """
    from spatialedu.course import material, tracking

    with _plain_errors():
        click.echo(repr(tracking.progress(folder or material.Course.around(Path.cwd()).folder or DEFAULT_FOLDER)))


@main.command()
def doctor() -> None:
    """Say why widgets would not show, and where compiled code is kept.

    The exit status is 1 if a problem was found.
    """
    from spatialedu.course.doctor import AFTERWARDS, examine

    levels = []
    for level, text, remedy in examine():
        colour = {"ok": "green", "note": "yellow", "problem": "red"}[level]
        click.echo(f"{click.style(f'{level:<8}', fg=colour)} {text}" + f"\n{'':<8} {remedy}" * bool(remedy))
        levels.append(level)
    if "problem" in levels:
        click.echo("\nAfter mending this, restart JupyterLab and reload its page.")
        sys.exit(1)
    click.echo(f"\nNo problem was found. {AFTERWARDS}")


def _print_marks(marked: "Marked") -> None:
    from spatialedu.course.grading.results import printable

    def say(line: str) -> None:
        click.echo(printable(line).replace("\n", " ").rstrip())

    if not marked.readable:
        return say(f"{marked.submission}: not graded. {marked.rows[0].message}")
    score = f"{marked.points}/{marked.max_points} ({marked.points / marked.max_points:.0%})"
    say(f"{marked.submission}: {score}" + ", as graded before" * marked.resumed)
    width = max(len(row.task) for row in marked.rows)
    for row in marked.rows:
        reason = row.message.partition("\n")[0][:200] if row.status in ("wrong", "error") else ""
        say(f"  {row.task:<{width}}  {row.points}/{row.max_points}  {row.status:<5}  {reason}")


def _gradebook_path(given: Path | None, paths: tuple[Path, ...]) -> Path | None:
    if given is None:
        return Path("gradebook.csv") if any(path.is_dir() or path.suffix.lower() == ".zip" for path in paths) else None
    if given.suffix.lower() == ".ipynb" or any(given.resolve() == path.resolve() for path in paths):
        raise click.UsageError(f"--csv {given} would overwrite a notebook. Name a .csv file.")
    if not given.parent.is_dir():
        raise click.UsageError(f"--csv {given}: the folder {given.parent} does not exist.")
    return given


def _limit(flag: str, name: str, default: float, help: str) -> Any:
    positive = click.FloatRange(min=0, max=1e6, min_open=True)
    return click.option(flag, name, type=positive, metavar="N", default=default, help=f"{help}  [default: {default}]")


@main.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--csv",
    "table",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The gradebook. Totals and feedback go beside it. For a folder or a zip, the default is gradebook.csv.",
)
@_course_option
@click.option("--jobs", "-j", type=click.IntRange(min=1), help="Kernels at a time.  [default: one for each core]")
@click.option("--fresh", is_flag=True, help="Grade again what an earlier run has graded.")
@_limit("--timeout", "seconds", 60, "Seconds for one cell or check.")
@_limit("--total-timeout", "total_seconds", 900, "Seconds for one notebook.")
@_limit("--memory", "memory_mb", 2000, "Megabytes of memory for one notebook.")
@_limit("--disk", "disk_mb", 500, "Megabytes of files that one notebook may write.")
def grade(
    paths: tuple[Path, ...], table: Path | None, course: Path | None, jobs: int | None, fresh: bool, **limits: float
) -> None:
    """Grade exercise notebooks, or all of them in a folder or a zip.

    This runs the code in them with your rights; it is not a sandbox. The same command resumes an
    interrupted run. The exit status is 1 if a file could not be read, after all others have been graded.
    """
    from spatialedu.course import grading

    table, results = _gradebook_path(table, paths), []
    with _plain_errors(OSError, ValueError):
        gradebook = grading.Gradebook(table, fresh) if table else None
        with closing(grading.grade_all(paths, gradebook, grading.Limits(**limits), jobs, course)) as batch:
            for marked in batch:
                _print_marks(marked)
                results.append(marked)
    if not results:
        raise click.ClickException(f"No exercise notebook was found in {', '.join(map(str, paths))}.")
    if gradebook:
        for path in gradebook.set_aside:
            click.echo(f"An earlier file, edited or of other submissions, is now {path}.")
        click.echo(f"Wrote {gradebook.path}, {gradebook.totals} and {gradebook.feedback / 'index.html'}.")
    sys.exit(0 if all(marked.readable for marked in results) else 1)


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


@main.command()
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path))
def build(folder: Path) -> None:
    """Rebuild the exercises in DIR from its solutions.

    Each sheet that you have changed is then tried: its solutions have to earn all points, and the blank
    sheet none. The exit status is 1 if that fails, or if a sheet could not be written.
    """
    from spatialedu.course import authoring

    with _plain_errors(OSError):
        _print_changes("The sheets are", folder, changes := authoring.build(folder))
        _rehearse(folder, [])
    sys.exit(1 if changes.outdated else 0)


@main.command()
@click.argument("folder", metavar="DIR", type=_FOLDER)
@_course_option
@_only_option
@_sections("--solved", "Include the solutions of these sections or chapters.")
def handout(folder: Path, course: Path | None, only: list[str], solved: list[str]) -> None:
    """Write a copy of the course without solutions to DIR.

    This keeps them out of sight, not secret: the packaged solutions are in every installed copy.
    """
    from spatialedu.course import authoring

    with _plain_errors(OSError):
        _rehearse(course, only)
        _print_changes("The handout is", folder, authoring.hand_out(folder, course, only, solved))


@main.command()
@click.argument("folder", metavar="DIR", type=_FOLDER)
@_course_option
@_only_option
def nbgrader(folder: Path, course: Path | None, only: list[str]) -> None:
    """Write the sheets as assignments of an nbgrader course in DIR."""
    from spatialedu.course import to_nbgrader

    with _plain_errors(OSError):
        _rehearse(course, only)
        _print_changes("The assignments are", folder, to_nbgrader(folder, course, only))


@main.command()
@click.argument("folder", metavar="DIR", type=_FOLDER)
@_course_option
@_only_option
@click.option("--solutions", is_flag=True, help="Also write the worked solutions.")
def export(folder: Path, course: Path | None, only: list[str], solutions: bool) -> None:
    """Write the course to DIR as HTML that reads offline.

    This runs every lecture, which takes some minutes. The exit status is 1 if one of them failed.
    """
    from spatialedu.course.export import export

    with _plain_errors(ValueError):
        done = export(folder, course, only, solutions, click.echo)
    _print_changes("The pages are", folder, done.changes)
    for name, failure in done.failures.items():
        click.echo(f"{name} has no outputs. {failure}")
    click.echo(f"Open {folder / 'index.html'}.")
    sys.exit(1 if done.failures else 0)
