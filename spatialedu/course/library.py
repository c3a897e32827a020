"""The notebooks that ship with the package."""

import json
from pathlib import Path
from typing import Any

#: The version of the ``spatialedu`` entry in a notebook's metadata.
NOTEBOOK_FORMAT = 1

_PACKAGED = Path(__file__).parent / "notebooks"
#: Holds lectures/, exercises/ and solutions/. In a source checkout they lie beside the package.
ROOT = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parent.parent.parent


def notebooks(kind: str) -> list[Path]:
    """The "lectures", "exercises" or "solutions", in the order of the course."""
    return sorted((ROOT / kind).glob("*.ipynb"))


def number_of(path: Path) -> str:
    """The section that a packaged notebook belongs to, such as "1.1"."""
    return path.name.partition("-")[0]


def solutions_of(number: str) -> Path:
    return next(path for path in notebooks("solutions") if number_of(path) == number)


def read(path: Path) -> dict[str, Any]:
    """A notebook as plain JSON, in any encoding that JSON allows."""
    return json.loads(path.read_bytes())


def source_of(cell: dict[str, Any]) -> str:
    return "".join(cell["source"])


def tags_of(cell: dict[str, Any]) -> list[str]:
    return cell.get("metadata", {}).get("tags", [])
