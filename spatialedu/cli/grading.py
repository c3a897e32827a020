"""The command that marks a class."""

import sys
import warnings
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from spatialedu.cli.options import course_option, plain_errors, sections

if TYPE_CHECKING:
    from spatialedu.course.grading import Gradebook, Marked


def _say(line: str) -> None:
    from spatialedu.course.grading.results import printable

    click.echo(printable(line).replace("\n", " ").rstrip())


def _print_marks(marked: "Marked") -> None:
    if not marked.readable:
        return _say(f"{marked.submission}: not graded. {marked.rows[0].message}")
    score = f"{marked.points}/{marked.max_points} ({marked.points / marked.max_points:.0%})"
    if marked.resumed:
        score += ", as graded before"
    if marked.is_solutions:
        score += ", but the solutions notebook counts 0"
    _say(f"{marked.submission}: {score}")
    for note in marked.notes:
        _say(f"  Note: {note}.")
    width = max(len(row.task) for row in marked.rows)
    for row in marked.rows:
        prose, _, evidence = row.message.partition("\n")
        # Of a broken check, the instructor needs the fault, and not the comfort that is meant for the student.
        reason = {"wrong": prose, "error": prose, "check failed": evidence}.get(row.status, "")[:200]
        _say(f"  {row.task:<{width}}  {row.points}/{row.max_points}  {row.status:<5}  {reason}")


def _print_gradebook(gradebook: "Gradebook") -> None:
    for remark in gradebook.remarks:
        _say(remark)
    for path in gradebook.set_aside:
        _say(f"An earlier file, edited or with other marks, is now {path}.")
    _say(f"Wrote {gradebook.path}, {gradebook.totals} and {gradebook.feedback / 'index.html'}.")


def _gradebook_path(given: Path | None, paths: tuple[Path, ...], is_needed: bool) -> Path | None:
    if given is None:
        is_class = any(path.is_dir() or path.suffix.lower() == ".zip" for path in paths)
        return Path("gradebook.csv") if is_class or is_needed else None
    if given.suffix.lower() == ".ipynb" or any(given.resolve() == path.resolve() for path in paths):
        raise click.UsageError(f"--csv {given} would overwrite a notebook. Name a .csv file.")
    if not given.parent.is_dir():
        raise click.UsageError(f"--csv {given}: the folder {given.parent} does not exist.")
    return given


def _limit(flag: str, name: str, default: float, help: str) -> Any:
    positive = click.FloatRange(min=0, max=1e6, min_open=True)
    return click.option(flag, name, type=positive, metavar="N", default=default, help=f"{help}  [default: {default}]")


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--csv",
    "table",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The gradebook, which each run adds to. Totals and feedback go beside it. "
    "For a folder or a zip, the default is gradebook.csv.",
)
@click.option(
    "--roster",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="The class: a table with the columns id and name, or an export of Canvas or Moodle.",
)
@course_option
@sections("--only", "Mark only these sheets or chapters, as in: --only 1.1,2")
@click.option("--trust", is_flag=True, help="Run the students' code without confinement, with your own rights.")
@click.option(
    "--forget",
    metavar="PATH",
    multiple=True,
    type=click.Path(path_type=Path),
    help="Take the marks of a file, folder or zip out of the gradebook.",
)
@click.option("--jobs", "-j", type=click.IntRange(min=1), help="Kernels at a time.  [default: one for each core]")
@click.option("--fresh", is_flag=True, help="Grade again what an earlier run has graded.")
@_limit("--timeout", "seconds", 60, "Seconds for one cell or check.")
@_limit("--total-timeout", "total_seconds", 900, "Seconds for one notebook.")
@_limit("--memory", "memory_mb", 2000, "Megabytes of memory for one notebook.")
@_limit("--disk", "disk_mb", 500, "Megabytes of files that one notebook may write.")
def grade(
    paths: tuple[Path, ...],
    table: Path | None,
    roster: Path | None,
    course: Path | None,
    only: list[str],
    trust: bool,
    forget: tuple[Path, ...],
    jobs: int | None,
    fresh: bool,
    **limits: float,
) -> None:
    """Grade exercise notebooks, or all of them in a folder or a zip.

    The students' code runs confined. Where the system cannot confine it, anything but a single notebook needs
    --trust. The same command resumes an interrupted run. The exit status is 1 if a check is broken, or if a file
    could not be read or is not one student's on the roster, after all others have been graded.
    """
    from spatialedu.core import ReadWarning
    from spatialedu.course import grading
    from spatialedu.course.grading import batch, confinement

    if not (paths or roster or forget):
        raise click.UsageError("Name the notebooks, folders or zips to grade.")
    table = _gradebook_path(table, paths, is_needed=bool(roster or forget))
    results = []
    with plain_errors(OSError, ValueError), warnings.catch_warnings():
        warnings.simplefilter("always", ReadWarning)
        warnings.showwarning = lambda message, *_, **__: _say(str(message))
        gradebook = grading.Gradebook(table, fresh) if table else None
        if gradebook and not paths and not gradebook.places():
            raise click.ClickException(f"{table} holds no marks. Name the files to grade, or the gradebook with --csv.")
        if gradebook and forget:
            _say(f"Files taken out of the gradebook: {gradebook.forget(forget)}.")
        if not trust and batch.is_one_notebook(paths) and confinement.obstacle():
            _say("This system cannot confine the notebook, so it runs with your rights.")
        run = grading.grade_all(paths, gradebook, grading.Limits(**limits), jobs, course, trust, roster, only)
        with closing(run):
            for marked in run:
                _print_marks(marked)
                results.append(marked)
    if paths and not results:
        raise click.ClickException(f"No exercise notebook was found in {', '.join(map(str, paths))}.")
    if gradebook:
        _print_gradebook(gradebook)
    unchecked = sorted({task for marked in results for task in marked.unchecked})
    if unchecked:
        _say(f"These checks failed, so their tasks earned nothing: {', '.join(unchecked)}. Mend them, and grade again.")
    has_strangers = gradebook is not None and gradebook.has_strangers
    has_unreadable = not all(marked.readable for marked in results)
    sys.exit(1 if has_strangers or has_unreadable or unchecked else 0)
