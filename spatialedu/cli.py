"""The ``spatialedu`` command. Each command imports what it needs, so that --help is instant."""

import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from spatialedu import __version__

if TYPE_CHECKING:
    from spatialedu.course.grading import Row

DEFAULT_FOLDER = Path("~/spatialedu-course")
_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="spatialedu")
def main() -> None:
    """A course in spatial statistics. Begin with: spatialedu lab"""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows code page has no β


def _lay_out(folder: Path, solutions: bool) -> None:
    from spatialedu.course.folder import FolderError, lay_out

    try:
        changes = lay_out(folder, solutions)
    except FolderError as error:
        raise click.ClickException(str(error)) from None
    counts = f"{len(changes.added)} added, {len(changes.updated)} updated, {len(changes.kept)} of yours kept"
    click.echo(f"The course is in {folder.expanduser().resolve()} (notebooks: {counts}).")
    for name in changes.outdated:
        click.echo(f"There is a newer {name}. To get it, rename yours and run this command again.")


@main.command()
@click.argument("folder", metavar="DIR", type=_FOLDER)
@click.option("--solutions", is_flag=True, help="Also copy the worked solutions.")
def init(folder: Path, solutions: bool) -> None:
    """Lay out the course in DIR, or update it.

    A file that you have changed is never overwritten.
    """
    _lay_out(folder, solutions)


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
@click.pass_obj
def lab(jupyter_args: list[str], folder: Path) -> None:
    """Open the course in JupyterLab.

    The course is first laid out or updated in DIR, by default spatialedu-course in your home folder.
    """
    from spatialedu.course import launching

    _lay_out(folder, solutions=False)
    if launching.runs_as_root():
        click.echo("Note: you are root, and so is every notebook that you run.")
    launching.launch(folder.expanduser(), jupyter_args)


def _print_rows(rows: "list[Row]") -> None:
    if rows[0].status == "unreadable":
        click.echo(f"{rows[0].submission}: not graded. {rows[0].message}")
        return
    points, most = sum(row.points for row in rows), sum(row.max_points for row in rows)
    click.echo(f"{rows[0].submission}: {points}/{most} ({points / most:.0%})")
    width = max(len(row.task) for row in rows)
    for row in rows:
        reason = row.message.partition("\n")[0][:200] if row.status in ("wrong", "error") else ""
        reason = "".join(character for character in reason if character.isprintable())
        click.echo(f"  {row.task:<{width}}  {row.points}/{row.max_points}  {row.status:<5}  {reason}".rstrip())


@main.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--csv", "gradebook", type=click.Path(dir_okay=False, path_type=Path), help="Write one row per task here."
)
@click.option(
    "--timeout",
    type=click.FloatRange(min=0, min_open=True),
    default=60,
    show_default=True,
    help="Seconds for one cell or check.",
)
def grade(paths: tuple[Path, ...], gradebook: Path | None, timeout: float) -> None:
    """Grade exercise notebooks, or all of them in a folder.

    This runs the code in them with your rights; it is not a sandbox. The exit status is 1 if a
    file could not be read, after all others have been graded.
    """
    from spatialedu.course import grading

    if gradebook and (gradebook.suffix.lower() == ".ipynb" or any(gradebook.resolve() == p.resolve() for p in paths)):
        raise click.UsageError(f"--csv {gradebook} would overwrite a notebook. Name a .csv file.")
    if gradebook and not gradebook.parent.is_dir():
        raise click.UsageError(f"--csv {gradebook}: the folder {gradebook.parent} does not exist.")
    rows: list[Row] = []
    try:
        for graded in grading.grade(paths, timeout):
            _print_rows(graded)
            rows += graded
            if gradebook:  # after each notebook, so that an interrupted run keeps its marks
                with gradebook.open("w", encoding="utf-8", errors="replace", newline="") as file:
                    grading.write_csv(rows, file)
    except (OSError, ValueError) as error:
        raise click.ClickException(str(error)) from None
    if not rows:
        raise click.ClickException(f"No exercise notebook was found in {', '.join(map(str, paths))}.")
    if gradebook:
        click.echo(f"Wrote {gradebook}.")
    sys.exit(1 if any(row.status == "unreadable" for row in rows) else 0)
