"""Many submissions, side by side."""

import json
import os
import threading
from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import astuple, replace
from pathlib import Path

from spatialedu import __version__
from spatialedu.core import validate
from spatialedu.core.threads import thread_count
from spatialedu.course import checks, copying
from spatialedu.course.grading import confinement, rosters, submissions
from spatialedu.course.grading.gradebook import Gradebook
from spatialedu.course.grading.marking import Marking, Paper
from spatialedu.course.grading.results import Limits, Marked, Row
from spatialedu.course.grading.submissions import Submission
from spatialedu.course.material import Course
from spatialedu.course.tasks import check_seed


def _fingerprint(paper: Paper, limits: Limits) -> str:
    """Changes whenever a mark for this sheet could."""
    files = list(paper.course.extras([paper.number]).values())
    if paper.number in checks.SHEETS:
        files.append(Path(checks.__file__).with_name(f"{checks.SHEETS[paper.number]}.py"))
    contents = [copying.digest(path.read_bytes()) for path in files]
    return json.dumps([__version__, paper.number, contents, list(map(float, astuple(limits))), check_seed()])


def _settled(marked: Marked) -> Future[Marked]:
    future: Future[Marked] = Future()
    future.set_result(marked)
    return future


def _key(submission: Submission, fingerprint: str, confined: bool) -> str:
    """Changes whenever this file's marks could."""
    code = [astuple(cell) for cell in submission.cells]
    companions = {name: copying.digest(content) for name, content in submission.companions.items()}
    # Not the whole path, so that a term's folder can be moved.
    name = submission.place.parts[submission.place.given :]
    work = [fingerprint, name, submission.is_solutions, code, companions, confined]
    return copying.digest(json.dumps(work, sort_keys=True).encode())


def _of(submission: Submission, marked: Marked) -> Marked:
    """The marks under this submission's path and student."""
    return replace(
        marked,
        student=submission.student,
        student_id=submission.student_id,
        rows=[row._replace(submission=submission.label) for row in marked.rows],
        notes=submission.notes,
        place=submission.place,
    )


def is_one_notebook(paths: Sequence[Path]) -> bool:
    return len(paths) == 1 and not paths[0].is_dir() and paths[0].suffix.lower() != ".zip"


def _confines(paths: Sequence[Path], trust: bool) -> bool:
    """A single notebook is taken for the user's own, and runs even where it cannot be confined."""
    if trust or not paths:
        return False
    obstacle = confinement.obstacle()
    if obstacle and not is_one_notebook(paths):
        raise ValueError(f"{obstacle} Nothing was graded. To run the code with your own rights, add --trust.")
    return not obstacle


def _chosen_sheets(course: Course, only: Collection[str]) -> list[str]:
    numbers = course.numbers()
    chosen = []
    for name in only:
        fitting = [number for number in numbers if name in (number, number.partition(".")[0])]
        if not fitting:
            raise ValueError(f"The course has no sheet {name}. It has {', '.join(numbers)}.")
        chosen += fitting
    return list(dict.fromkeys(chosen))


def _roster(path: str | os.PathLike[str] | None, gradebook: Gradebook | None) -> rosters.Roster | None:
    if path is None:
        return None
    if gradebook and Path(path).resolve() in gradebook.tables():
        raise ValueError(f"The marks would be written over the roster {path}. Rename it, or choose another --csv.")
    return rosters.read(path).after(gradebook.roster if gradebook else None)


def grade_all(
    paths: Iterable[str | os.PathLike[str]],
    gradebook: Gradebook | None = None,
    limits: Limits | None = None,
    jobs: int | None = None,
    course: str | os.PathLike[str] | None = None,
    trust: bool = False,
    roster: str | os.PathLike[str] | None = None,
    only: Collection[str] = (),
) -> Generator[Marked, None, None]:
    """Grade notebooks, and those in folders and zips, and yield the results in the order of their paths.

    Parameters
    ----------
    paths : notebooks, folders and zips
    gradebook : Gradebook, optional
        Gets each result as soon as it is known, adds it to those of earlier runs, and saves grading again what it
        holds already.
    limits : Limits, optional
    jobs : int, optional
        How many kernels run at a time. The default is one for each core.
    course : path, optional
        An instructor's folder, whose checks replace the packaged ones.
    trust : bool
        Run the students' code without confinement, with your rights. Where the system offers none, anything but a
        single notebook needs this.
    roster : path, optional
        The class: a table with the columns id and name, or an export of Canvas or Moodle. A gradebook remembers it.
    only : sheets such as "1.1", or chapters such as "3"
        The default is whatever was handed in.
    """
    check_seed()  # a bad setting should stop the run, not fail every student
    workers = thread_count() if jobs is None else validate.integer("jobs", jobs, 1)
    material = Course.at(course)
    allowed = limits or Limits()
    stop = threading.Event()
    given = [Path(path) for path in paths]
    sheets = _chosen_sheets(material, only)
    new_roster = _roster(roster, gradebook)
    confined = _confines(given, trust)

    ignored = {Path(roster).resolve()} if roster else set()
    if gradebook:
        ignored |= gradebook.own_paths()
        term = submissions.Term(gradebook.places(), new_roster or gradebook.roster)
    else:
        term = submissions.Term([], new_roster)
    found = submissions.collect(given, material, ignored, term, sheets)
    papers = {number: Paper.of(material, number) for number in {submission.sheet for submission in found} - {""}}
    fingerprints = {number: _fingerprint(paper, allowed) for number, paper in papers.items()}

    def mark(submission: Submission, key: str) -> Marked:
        marking = Marking(submission, papers[submission.sheet], allowed, stop, confined, private=[*given, *ignored])
        marked = _of(submission, replace(marking.run(), key=key))
        if gradebook:
            gradebook.remember(marked)
        return marked

    def begin(submission: Submission) -> Future[Marked]:
        """What needs no kernel is done at once, so that an interrupted run still writes it."""
        if submission.problem:
            row = Row(submission.label, "", "", 0, 0, "unreadable", submission.problem)
            return _settled(_of(submission, Marked(submission.student, [row])))
        key = _key(submission, fingerprints[submission.sheet], confined)
        if gradebook and (known := gradebook.recall(key, submission.place.parts)):
            return _settled(_of(submission, replace(known, resumed=True)))
        return pool.submit(mark, submission, key)

    with ThreadPoolExecutor(workers) as pool:
        futures: list[Future[Marked]] = []
        try:
            futures += map(begin, found)
            for future in futures:
                while not wait([future], timeout=0.2).done:  # on Windows, Ctrl-C cannot end a wait with no limit
                    pass
                yield future.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
            # After an interruption, also those that finished out of turn.
            done = [future.result() for future in futures if not future.cancelled() and not future.exception()]
            if gradebook and (done or not given):
                gradebook.write(done, new_roster, sheets)


def grade(paths: Iterable[Path], timeout: float = 60, trust: bool = False) -> Iterator[list[Row]]:
    """The rows of each notebook in turn, with `timeout` seconds for one cell or check. See `grade_all`."""
    return (marked.rows for marked in grade_all(paths, limits=Limits(timeout), trust=trust))
