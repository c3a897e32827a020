"""A student's commands."""

import sys
from pathlib import Path

import click

from spatialedu.cli.options import FOLDER, plain_errors

DEFAULT_FOLDER = Path("~/spatialedu-course")
_from_option = click.option("--from", "handout", metavar="DIR", type=FOLDER, help="Copy from an instructor's handout.")


def _print_recovered(names: list[str]) -> None:
    for name in names:
        click.echo(f"{name} lacked code that you had run, but not saved. It has been put back.")


def _lay_out(folder: Path, solutions: bool, handout: Path | None) -> None:
    from spatialedu.course.folder import lay_out

    with plain_errors():
        changes = lay_out(folder, solutions, handout)
    updated = len(changes.updated) + len(changes.merged)
    counts = f"{len(changes.added)} added, {updated} updated, {len(changes.kept)} of yours kept"
    click.echo(f"The course is in {folder.expanduser().resolve()} (files: {counts}).")
    _print_recovered(changes.recovered)
    for name in changes.merged:
        click.echo(f"{name} is updated, and your work in it is kept.")
    for name, copy in changes.earlier.items():
        click.echo(f"The earlier {name} is in {folder.expanduser().resolve() / copy}")
    if changes.earlier:
        click.echo("If one of these is open in JupyterLab, choose File > Reload Notebook from Disk there.")
    for name in changes.outdated:
        reason = changes.reasons.get(name, "you have changed it")
        click.echo(f"There is a newer {name}. Yours stays as it is, since {reason}.")
    if changes.outdated:
        click.echo("Run this command again to try once more. If you move yours out of the folder first, you get ours.")


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option("--solutions", is_flag=True, help="Also copy the worked solutions.")
@_from_option
def init(folder: Path, solutions: bool, handout: Path | None) -> None:
    """Lay out the course in DIR, or update it.

    Your answers and notes are kept, and so is a copy of each notebook of yours that is updated.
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


@click.command(cls=_PassesOn)
@click.argument("folder", metavar="[DIR] [-- JUPYTER_ARGS]", type=FOLDER, default=DEFAULT_FOLDER)
@_from_option
@click.pass_obj
def lab(jupyter_args: list[str], folder: Path, handout: Path | None) -> None:
    """Open the course in JupyterLab.

    The course is first laid out or updated in DIR, by default spatialedu-course in your home folder.
    Simulations are compiled in the background, unless SPATIALEDU_WARM is 0.
    """
    from spatialedu.course import launching
    from spatialedu.course.folder import put_back_unsaved

    _lay_out(folder, False, handout)
    if launching.runs_as_root():
        click.echo("Note: you are root, and so is every notebook that you run.")
    try:
        launching.launch(folder.expanduser(), jupyter_args)
    finally:
        # At once, since the student's next step may be to hand the file in.
        with plain_errors():
            _print_recovered(put_back_unsaved(folder).recovered)


@click.command()
def warm() -> None:
    """Compile the simulations now, and not at their first use.

    Run by the owner of a shared installation, this serves all its users on the same kind of processor.
    The exit status is 1 if something could not be compiled or kept.
    """
    from spatialedu.course import warming

    with plain_errors(OSError):
        sys.exit(0 if warming.warm(click.echo) else 1)


@click.command()
@click.argument("folder", metavar="[DIR]", type=FOLDER, required=False)
def progress(folder: Path | None) -> None:
    """Show what is solved, and what to do next.

    DIR is by default the course folder that you are in, or else spatialedu-course in your home folder.
    """
    from spatialedu.course import material, tracking

    with plain_errors():
        click.echo(repr(tracking.progress(folder or material.Course.around(Path.cwd()).folder or DEFAULT_FOLDER)))


@click.command()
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
