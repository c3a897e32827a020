"""What several commands share: options, and errors as plain sentences."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

FOLDER = click.Path(file_okay=False, path_type=Path)


def sections(flag: str, help: str) -> Any:
    def split(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> list[str]:
        return ",".join(values).replace(",", " ").split()

    return click.option(flag, metavar="LIST", multiple=True, callback=split, help=help)


only_option = sections("--only", "Sections or chapters, as in: --only 0,1,4.2")
course_option = click.option("--course", metavar="DIR", type=FOLDER, help="Your own version of the course.")


@contextmanager
def plain_errors(*kinds: type[Exception]) -> Iterator[None]:
    """Show these errors, and those about folders, as a sentence with no traceback."""
    from spatialedu.course.copying import FolderError

    try:
        yield
    except (FolderError, *kinds) as error:  # type: ignore[misc]
        raise click.ClickException(str(error)) from None
