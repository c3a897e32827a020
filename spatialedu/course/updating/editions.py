"""The versions of each notebook that a folder was given, which tell our cells from a student's.

An edition holds no text, only the id and the fingerprint of each cell. Which one a file descends from is read off its
cells, and not stored: the answer then stays right after the file was renamed, restored or saved over by an open editor.
"""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Self

from spatialedu.course import copying, library
from spatialedu.course.material import MANIFEST
from spatialedu.course.updating.cells import Cell, NotANotebookError, Notebook

RECORD = MANIFEST.with_name("editions.json")
#: The editions of the first release, whose folders have no such record.
FIRST_RELEASE = Path(__file__).with_name("first_release.json")


@dataclass(frozen=True)
class Edition:
    """`digest` is that of the file, and `cells` holds pairs of an id and a fingerprint."""

    digest: str
    cells: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, content: bytes) -> Self:
        return cls(copying.digest(content), tuple((cell.id, cell.fingerprint) for cell in Notebook.of(content).cells))

    @classmethod
    def from_entry(cls, digest: str, entry: str) -> Self:
        pairs = (word.rpartition(":") for word in entry.split())
        return cls(digest, tuple((id, fingerprint) for id, _, fingerprint in pairs))

    @property
    def entry(self) -> str:
        return " ".join(f"{id}:{fingerprint}" for id, fingerprint in self.cells)

    @property
    def fingerprints(self) -> set[str]:
        return {fingerprint for _, fingerprint in self.cells}

    def found_in(self, notebook: Notebook) -> int:
        """How many of these cells a notebook has word for word."""
        return len(self.fingerprints & {cell.fingerprint for cell in notebook.cells})

    def lacking_in(self, notebook: Notebook) -> int:
        """How many of these cells a notebook has neither as they were, nor edited."""
        fingerprints = {cell.fingerprint for cell in notebook.cells}
        ids = {cell.id for cell in notebook.cells if cell.id}
        return sum(fingerprint not in fingerprints and id not in ids for id, fingerprint in self.cells)


@dataclass(frozen=True)
class Past:
    """What is known of a student's notebook: the edition that it descends from, and all cells that were ever ours."""

    base: Edition
    ours: Collection[str]

    def is_untouched(self, cell: Cell) -> bool:
        return cell.fingerprint in self.ours

    def origin(self, cell: Cell) -> str | None:
        """The fingerprint that a cell had when it was handed out, or None if it seems to be the student's own."""
        if self.is_untouched(cell):
            return cell.fingerprint
        return next((fingerprint for id, fingerprint in self.base.cells if id and id == cell.id), None)


def all_fingerprints(editions: Iterable[Edition]) -> set[str]:
    return {fingerprint for edition in editions for fingerprint in edition.fingerprints}


def is_a_copy(notebook: Notebook, editions: Iterable[Edition]) -> bool:
    """Whether it has most cells of an edition, unlike a scratch notebook that opens the same sheet."""
    return any(2 * edition.lacking_in(notebook) < len(edition.cells) for edition in editions)


def key_of(name: str) -> str:
    """Such as "exercises/1.1". It outlasts a change of the notebook's title."""
    path = PurePosixPath(name)
    return str(path.with_name(library.number_of(Path(path.name))))


def _read(record: Path) -> dict[str, dict[str, str]]:
    notebooks = copying.read_record(record).get("notebooks", {})
    try:
        return {key: {digest: str(entry) for digest, entry in known.items()} for key, known in notebooks.items()}
    except AttributeError:  # damaged
        return {}


class Editions:
    """Those of one course folder."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._first = _read(FIRST_RELEASE)
        self._later = _read(root / RECORD)

    def _entries(self, key: str) -> dict[str, str]:
        return self._first.get(key, {}) | self._later.get(key, {})

    def of(self, key: str) -> list[Edition]:
        """The oldest comes first."""
        return [Edition.from_entry(digest, entry) for digest, entry in self._entries(key).items()]

    def add(self, notebooks: Mapping[str, bytes]) -> None:
        """Record these files, by their names in the folder, unless they are known."""
        unknown = {name: content for name, content in notebooks.items() if not self._knows(name, content)}
        added = False
        for name, content in unknown.items():
            with suppress(NotANotebookError):
                edition = Edition.of(content)
                self._later.setdefault(key_of(name), {})[edition.digest] = edition.entry
                added = True
        if added:
            copying.write(self._root / RECORD, copying.as_record(notebooks=self._later), MANIFEST)

    def _knows(self, name: str, content: bytes) -> bool:
        return copying.digest(content) in self._entries(key_of(name))

    def past_of(self, mine: Notebook, name: str, newest: bytes, recorded: str | None) -> Past | None:
        """None if a notebook has nothing in common with any edition of the one with this name.

        `recorded` is the digest of the file that the folder was last given.
        """
        new = Notebook.of(newest)
        newest_digest = copying.digest(newest)
        key = key_of(name)
        # An instructor's own version, laid out before editions were recorded, can often be worked out.
        if recorded not in self._entries(key) and copying.digest(guess := _without_work(mine, new)) == recorded:
            self.add({name: guess})
        editions = self.of(key)
        if all(edition.lacking_in(mine) == len(edition.cells) for edition in editions):
            return None
        ours = all_fingerprints(editions)
        if recorded and recorded not in self._entries(key):
            older = [edition for edition in editions if edition.digest != newest_digest]
            return Past(_lost_edition(recorded, mine, new, older), ours)

        def likelihood(edition: Edition) -> tuple[int, bool, int, bool]:
            is_recorded = edition.digest == recorded
            awaits_update = is_recorded and recorded != newest_digest
            return edition.found_in(mine), awaits_update, -edition.lacking_in(mine), is_recorded

        return Past(max(reversed(editions), key=likelihood), ours)


def _lost_edition(digest: str, mine: Notebook, new: Notebook, older: Iterable[Edition]) -> Edition:
    """Where a student's cell differs from a new one that was never seen before, both sides may have changed it."""
    seen = {cell.fingerprint for cell in mine.cells} | all_fingerprints(older)
    return Edition(digest, tuple((cell.id, cell.fingerprint if cell.fingerprint in seen else "") for cell in new.cells))


def _without_work(mine: Notebook, new: Notebook) -> bytes:
    """A guess at the file that a notebook began as, which is of use only if its digest is the recorded one.

    It is right when an instructor has added cells or changed others than stubs, and the student has only answered.
    """
    ours = {cell.id: cell for cell in new.cells}
    cells = []
    for cell in mine.cells:
        if twin := ours.get(cell.id):
            cells.append(twin if twin.is_stub else Cell({**twin.json, "source": cell.text.splitlines(keepends=True)}))
    return Notebook(new.metadata, cells).content()
