"""Which of a term's earlier marks stand after a run. Marks stay unless a file of this run takes their place."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from spatialedu.course.grading import files, students
from spatialedu.course.grading.places import Parts, Place
from spatialedu.course.grading.results import Marked
from spatialedu.course.grading.rosters import Roster
from spatialedu.course.grading.students import Student


def _has_same_work(old: Marked, new: Marked) -> bool:
    if not (old.readable and old.sheet == new.sheet):
        return False
    if not old.place.digest:
        return old.place.parts[-1] == new.place.parts[-1]
    return old.place.digest == new.place.digest


def _folder(marked: Marked) -> Parts:
    return marked.place.parts[: marked.place.given]


class _Run:
    """The files of a run, of which those that `arrived` are new to the gradebook."""

    def __init__(self, results: Sequence[Marked], before: Collection[Place]) -> None:
        known = {(place.parts, place.sheet) for place in before}
        self._arrived = [new for new in results if (new.place.parts, new.sheet) not in known]
        self._revisited = {_folder(new) for new in results if new.readable and (new.place.parts, new.sheet) in known}
        self._under: dict[Parts, list[Marked]] = defaultdict(list)
        self._by_label = {new.submission: new for new in results}
        for new in results:
            for length in range(1, len(new.place.parts) + 1):
                self._under[new.place.parts[:length]].append(new)

    def overwrites(self, old: Marked) -> bool:
        """Next week's sheet under the same name is another file. A zip that was damaged gives way to its contents."""
        same_path = list(self._under.get(old.place.parts, ()))
        # A journal of format 1 has no digests, and only the path as it was typed.
        if not old.place.digest and old.submission in self._by_label:
            same_path.append(self._by_label[old.submission])
        return any(new.sheet == old.sheet or not old.readable for new in same_path)

    def _was_removed(self, old: Marked, student: Student) -> bool:
        """On purpose, that is: not together with the rest of its week."""
        if not (student.is_in_doubt or _folder(old) in self._revisited):
            return False
        holder = files.file_holding(old.place.parts)
        return not holder or (holder != old.place.parts and holder in self._under)

    def replaces(self, old: Marked, student: Student, own: Sequence[Marked]) -> bool:
        """`own` are the files of the same student in this run."""
        if not old.readable:
            has_made_up = any(new.readable and _folder(new) == _folder(old) for new in own)
            return has_made_up or (_folder(old) in self._revisited and self._was_removed(old, student))
        if any(_has_same_work(old, new) for new in own):
            return True
        has_new_name = bool(old.place.digest) and any(_has_same_work(old, new) for new in self._arrived)
        return has_new_name and self._was_removed(old, student)


def standing(
    earlier: Sequence[Marked], results: Sequence[Marked], before: Collection[Place], roster: Roster | None
) -> list[Marked]:
    """The earlier marks that stand, and then the results. `before` are the gradebook's files when the run began."""
    run = _Run(results, before)
    kept = [old for old in earlier if not run.overwrites(old)]
    named = students.identify([marked.place for marked in (*kept, *results)], roster)
    own = defaultdict(list)
    for new, student in zip(results, named[len(kept) :], strict=True):
        own[student.name].append(new)
    pairs = zip(kept, named, strict=False)
    return [*(old for old, student in pairs if not run.replaces(old, student, own[student.name])), *results]
