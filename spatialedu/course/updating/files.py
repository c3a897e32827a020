"""Updating the notebooks of a course folder, with a copy of each worked-in file that is rewritten."""

import itertools
import shutil
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path

from spatialedu.course import copying
from spatialedu.course.copying import Changes
from spatialedu.course.material import MANIFEST
from spatialedu.course.updating import merging, unsaved
from spatialedu.course.updating.cells import NotANotebookError, Notebook
from spatialedu.course.updating.editions import Editions, Past, all_fingerprints, is_a_copy, key_of

#: Hidden, so that neither progress nor the grader takes a copy for a second sheet.
EARLIER = MANIFEST.with_name("earlier")


def sheets_in(root: Path) -> dict[str, list[Path]]:
    """The notebooks in ``exercises`` by the sheet that they hold, whatever they are called."""
    found: dict[str, list[Path]] = {}
    for path in sorted(root.glob("exercises/[!.]*.ipynb")):
        with suppress(OSError, NotANotebookError):
            found.setdefault(Notebook.of(path.read_bytes()).sheet, []).append(path)
    return found


def most_worked_in(root: Path, number: str, copies: list[Path]) -> Path:
    """The copy of a sheet with the most cells that are not ours. In a tie, the shortest name is taken for the first."""
    if len(copies) == 1:
        return copies[0]
    editions = Editions(root).of(f"exercises/{number}")

    def work(path: Path) -> tuple[bool, int, int]:
        notebook = Notebook.of(path.read_bytes())
        own = set(merging.wording(notebook)) - all_fingerprints(editions)
        return is_a_copy(notebook, editions), len(own), -len(path.name)

    return max(copies, key=work)


def replace_if_unchanged(path: Path, old: bytes, new: bytes) -> bool:
    """False if an editor has saved the file since it was read. Hold the manifest's lock."""
    with copying.drafted(path, new, MANIFEST) as draft:
        shutil.copymode(path, draft)
        if path.is_symlink() or path.read_bytes() != old:
            return False
        draft.replace(path)
        return True


class Update:
    """One update of a folder, whose manifest's lock has to be held.

    In an author's folder, changes to a notebook are the course itself. So nothing is merged into them.
    """

    def __init__(self, root: Path, files: Mapping[str, bytes], is_authors: bool) -> None:
        self._root = root
        self._files = files
        self._is_authors = is_authors
        self._recorded = copying.recorded_files(root / MANIFEST)
        self._editions = Editions(root)
        self._notebooks = {
            name: content for name, content in files.items() if name.endswith(".ipynb") and not name.startswith("data/")
        }
        self._changes = Changes()

    def run(self) -> Changes:
        # First, so that whatever is written can be recognised later, wherever this run stops.
        self._editions.add(self._notebooks)
        for name in unsaved.noted(self._root):
            with suppress(OSError, NotANotebookError):
                self._recover(name)
        done = copying.synchronise(self._root, self._files, MANIFEST)
        done.recovered = self._changes.recovered
        done.earlier = self._changes.earlier
        self._changes = done

        current = [name for name in done.kept if name in self._notebooks and self._bring_up_to_date(name, name)]
        for name, original in self._renamed_sheets().items():
            self._bring_up_to_date(name, original)
        if current:
            copying.add_to_record(self._root, MANIFEST, {name: copying.digest(self._files[name]) for name in current})
        done.kept = [name for name in done.kept if name not in (*done.updated, *done.merged)]
        done.outdated = [name for name in done.outdated if name not in current]
        return done

    def _renamed_sheets(self) -> dict[str, str]:
        """Each copy of a sheet under a name that is not ours, with our name for it."""
        originals = {key_of(name): name for name in self._notebooks}
        copies = {}
        for number, paths in sheets_in(self._root).items():
            for name in (f"exercises/{path.name}" for path in paths):
                if name not in self._files and f"exercises/{number}" in originals:
                    copies[name] = originals[f"exercises/{number}"]
        return copies

    def _recover(self, name: str) -> None:
        path = self._root / name
        content = path.read_bytes()
        if notebook := unsaved.recovered(self._root, name, content):
            notice = "**Code that you ran was not saved when JupyterLab stopped.** It has been put back."
            if self._rewrite(name, content, self._with_notice(name, notebook, notice)):
                self._changes.recovered.append(name)
        unsaved.forget(self._root, name, path.read_bytes())

    def _bring_up_to_date(self, name: str, original: str) -> bool:
        """Whether the file with this name ends up with all that is new in the original."""
        try:
            content = (self._root / name).read_bytes()
            mine = Notebook.of(content)
            past = self._editions.past_of(mine, original, self._files[original], self._recorded.get(original))
            if past is None or (name != original and not is_a_copy(mine, self._editions.of(key_of(original)))):
                return False
            if past.base.digest == copying.digest(self._files[original]):
                return True
            merged = merging.merge(mine, Notebook.of(self._files[original]), past)
            if list(merging.wording(merged.notebook)) == list(merging.wording(mine)):
                return True
            return self._write(name, content, merged, self._files[original], self._only_ran(mine, past))
        except (OSError, NotANotebookError):
            return False

    @staticmethod
    def _only_ran(mine: Notebook, past: Past) -> bool:
        return list(merging.wording(mine)) == [fingerprint for _, fingerprint in past.base.cells]

    def _write(self, name: str, content: bytes, merged: merging.Merged, new: bytes, only_ran: bool) -> bool:
        if not only_ran and (self._is_authors or name.startswith("solutions/")):
            return False
        if merged.has_work:
            notice = "**This notebook has been updated, and your work in it is kept.**"
            if merged.new_tasks:
                notice += f" New tasks: {', '.join(f'`{task}`' for task in merged.new_tasks)}."
            new = self._with_notice(name, merged.notebook, notice)
        if not self._rewrite(name, content, new):
            return False
        (self._changes.merged if merged.has_work else self._changes.updated).append(name)
        return True

    @cached_property
    def _earlier(self) -> Path:
        time = f"{datetime.now():%Y-%m-%d-%H%M%S}"
        names = itertools.chain([time], (f"{time}-{k}" for k in itertools.count(2)))
        return next(EARLIER / name for name in names if not (self._root / EARLIER / name).exists())

    def _with_notice(self, name: str, notebook: Notebook, notice: str) -> bytes:
        copy = (self._earlier / name).as_posix()
        text = f"{notice} The file as it was is `{copy}` in the course folder. You may delete this cell."
        return merging.with_notice(notebook, text).content()

    def _rewrite(self, name: str, old: bytes, new: bytes) -> bool:
        path = self._root / name
        if path.is_symlink():
            return False
        if name not in self._changes.earlier:
            copy = self._root / self._earlier / name
            copying.write(copy, old, MANIFEST)
            shutil.copymode(path, copy)
        if not replace_if_unchanged(path, old, new):
            return False
        self._changes.earlier[name] = (self._earlier / name).as_posix()
        return True
