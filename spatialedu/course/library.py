"""The notebooks that ship with the package, and how to read any notebook of a course."""

import json
import re
from pathlib import Path, PurePath
from typing import Any

#: The version of the ``spatialedu`` entry in a notebook's metadata.
NOTEBOOK_FORMAT = 1
KINDS = "lectures", "exercises", "solutions"

_NUMBERED = re.compile(r"([A-Za-z]*\d[\w.]*|[A-Z])-")
_PACKAGED = Path(__file__).parent / "notebooks"
#: Holds lectures/, exercises/ and solutions/. In a source checkout they lie beside the package.
ROOT = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parent.parent.parent


def notebooks(kind: str, root: Path | None = None) -> list[Path]:
    """The "lectures", "exercises" or "solutions" of the package or of a folder, in the order of the course."""
    found = (path for path in ((root or ROOT) / kind).glob("*.ipynb") if is_numbered(path))
    return sorted(found, key=lambda path: (position_of(number_of(path)), path.name))


def is_numbered(path: PurePath) -> bool:
    """Whether its name is that of a section's notebook."""
    return path.suffix == ".ipynb" and _NUMBERED.match(path.name) is not None


def position_of(number: str) -> list[str]:
    """Sorts section 9.3 before 10.1, and numbers before letters."""
    return [part.zfill(6) if part.isdecimal() else part for part in re.findall(r"\d+|[^\d.]+", number)]


def number_of(path: Path) -> str:
    """The section that a packaged notebook belongs to, such as "1.1"."""
    return path.name.partition("-")[0]


def solutions_of(number: str) -> Path:
    return next(path for path in notebooks("solutions") if number_of(path) == number)


def read(path: Path) -> dict[str, Any]:
    """A notebook as plain JSON, in any encoding that JSON allows."""
    return json.loads(path.read_bytes())


def title_of(path: Path) -> str:
    """The words of a notebook's first heading without the section's number, or else those of its file name."""
    try:
        heading = re.match(r"# (?:[^·\n]*· )?(.+)", source_of(read(path)["cells"][0]))
    except (OSError, ValueError, LookupError, TypeError):
        heading = None
    return heading[1] if heading else path.stem.partition("-")[2].replace("-", " ").capitalize()


def source_of(cell: dict[str, Any]) -> str:
    return "".join(cell["source"]).replace("\r\n", "\n")  # some editors on Windows keep their own line ends


def code_of(notebook: dict[str, Any]) -> list[str]:
    return [source_of(cell) for cell in notebook["cells"] if cell["cell_type"] == "code"]


def tags_of(cell: dict[str, Any]) -> list[str]:
    return cell.get("metadata", {}).get("tags", [])
