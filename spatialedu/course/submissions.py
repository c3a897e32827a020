"""Finding and reading the notebooks that students hand in."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from spatialedu.course import library
from spatialedu.course.checks import SHEETS

MAX_BYTES = 100_000_000
_SHEET_CALL = re.compile(r"""course\.sheet\(\s*["']([\w.]+)["']""")


class UnreadableError(Exception):
    """The file is no exercise notebook that can be graded."""


@dataclass(frozen=True)
class Submission:
    """The sheet a notebook answers, and its code. Stored outputs are never looked at."""

    sheet: str
    cells: list[str]
    is_lecture: bool


def find(paths: Iterable[Path]) -> list[tuple[Path, bool]]:
    """Each notebook once, and whether it was named itself rather than found in a folder."""
    found: dict[Path, tuple[Path, bool]] = {}
    for path in paths:
        if not path.is_dir():
            found[path.resolve()] = path, True
            continue
        for file in sorted(path.rglob("*")):
            hidden = any(part.startswith(".") for part in file.relative_to(path).parts)
            if file.suffix.lower() == ".ipynb" and file.is_file() and not hidden:
                found.setdefault(file.resolve(), (file, False))
    return list(found.values())


def read(path: Path) -> Submission:
    try:
        if (size := path.stat().st_size) > MAX_BYTES:
            raise UnreadableError(f"The file has {size / 1e6:.0f} MB, over the limit of 100. Clear its outputs.")
        if size == 0:
            raise UnreadableError("The file is empty. Save the notebook and hand it in again.")
        notebook = library.read(path)
        cells = [library.source_of(cell) for cell in notebook["cells"] if cell["cell_type"] == "code"]
        for kind in {cell["cell_type"] for cell in notebook["cells"]} - {"code", "markdown", "raw"}:
            raise UnreadableError(f"A cell has the unknown type {kind!r}. Save the notebook from JupyterLab.")
        stamp = dict(notebook.get("metadata", {}).get("spatialedu", {}))
        newer = stamp.get("format", 0) > library.NOTEBOOK_FORMAT
    except OSError as error:
        raise UnreadableError(f"The file cannot be opened: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise UnreadableError("The file is not UTF-8 text. Save the notebook from JupyterLab.") from None
    except json.JSONDecodeError as error:
        raise UnreadableError(f"The file is cut off or is no notebook: {error}.") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError):
        raise UnreadableError("The file is JSON, but not a Jupyter notebook of format 4.") from None
    if newer:
        raise UnreadableError("The notebook comes from a newer spatialedu. Upgrade the package.")
    if stamp.get("role") == "lecture":
        return Submission("", cells, is_lecture=True)
    # Some editors drop metadata they do not know; the first cell still names the sheet.
    number = str(stamp.get("sheet") or next(iter(_SHEET_CALL.findall("\n".join(cells))), ""))
    if number not in SHEETS:
        named = f"sheet {number}, which is not" if number else "no sheet"
        raise UnreadableError(f"The notebook names {named} in this course. The sheets are {', '.join(SHEETS)}.")
    return Submission(number, cells, is_lecture=False)
