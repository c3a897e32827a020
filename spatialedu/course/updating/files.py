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
from spatialedu.course.updating.editions import Editions, all_fingerprints, is_a_copy, key_of

#: Hidden, so that neither progress nor the grader takes a copy for a second sheet.
EARLIER = MANIFEST.with_name("earlier")


class _KeptError(Exception):
    """A notebook stays as it is, for this reason."""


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
        self.recover()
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

    def recover(self) -> Changes:
        """Put back the code that was run and never saved, and change nothing else."""
        for name in unsaved.noted(self._root):
            with suppress(OSError, NotANotebookError, _KeptError):
                self._recover(name)
        return self._changes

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
            self._rewrite(name, content, self._with_notice(name, notebook, notice))
            self._changes.recovered.append(name)
        unsaved.forget(self._root, name, path.read_bytes())

    def _bring_up_to_date(self, name: str, original: str) -> bool:
        """Whether the file with this name ends up with all that is new in the original."""
        try:
            self._merge(name, original)
        except NotANotebookError as error:
            self._changes.reasons[name] = f"it is damaged: {error}"
        except OSError as error:
            self._changes.reasons[name] = f"it cannot be read or replaced: {error.strerror}"
        except _KeptError as reason:
            self._changes.reasons[name] = str(reason)
        return name not in self._changes.reasons

    def _merge(self, name: str, original: str) -> None:
        content = (self._root / name).read_bytes()
        newest = self._files[original]
        mine = Notebook.of(content)
        past = self._editions.past_of(mine, original, newest, self._recorded.get(original))
        if past is None or (name != original and not is_a_copy(mine, self._editions.of(key_of(original)))):
            raise _KeptError("it is another notebook than ours")
        if past.base.digest == copying.digest(newest):
            return
        merged = merging.merge(mine, Notebook.of(newest), past)
        wording = merging.wording(mine)
        if merging.wording(merged.notebook) == wording:
            return
        was_only_run = wording == [fingerprint for _, fingerprint in past.base.cells]
        if not was_only_run and (self._is_authors or name.startswith("solutions/")):
            raise _KeptError("edited solutions and an instructor's own version are never merged")

        if merged.has_work:
            notice = "**This notebook has been updated, and your work in it is kept.**"
            if merged.new_tasks:
                notice += f" New tasks: {', '.join(f'`{task}`' for task in merged.new_tasks)}."
            self._rewrite(name, content, self._with_notice(name, merged.notebook, notice))
            self._changes.merged.append(name)
        else:
            self._rewrite(name, content, newest)
            self._changes.updated.append(name)

    @cached_property
    def _earlier(self) -> Path:
        time = f"{datetime.now():%Y-%m-%d-%H%M%S}"
        names = itertools.chain([time], (f"{time}-{k}" for k in itertools.count(2)))
        return next(EARLIER / name for name in names if not (self._root / EARLIER / name).exists())

    def _with_notice(self, name: str, notebook: Notebook, notice: str) -> bytes:
        copy = (self._earlier / name).as_posix()
        text = f"{notice} The file as it was is `{copy}` in the course folder. You may delete this cell."
        return merging.with_notice(notebook, text).content()

    def _rewrite(self, name: str, old: bytes, new: bytes) -> None:
        path = self._root / name
        if path.is_symlink():
            raise _KeptError("it is a link")
        copy = self._root / self._earlier / name
        if name not in self._changes.earlier:
            copying.write(copy, old, MANIFEST)
            shutil.copymode(path, copy)
        if not replace_if_unchanged(path, old, new):
            raise _KeptError("it was saved during the update")
        self._changes.earlier[name] = (self._earlier / name).as_posix()
