"""The command that marks a class."""

import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from spatialedu.cli.options import course_option, plain_errors

if TYPE_CHECKING:
    from spatialedu.course.grading import Marked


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


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--csv",
    "table",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The gradebook. Totals and feedback go beside it. For a folder or a zip, the default is gradebook.csv.",
)
@course_option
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
    with plain_errors(OSError, ValueError):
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
