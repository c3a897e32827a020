"""Many submissions, side by side."""

import json
import os
import threading
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import astuple, replace
from pathlib import Path

from spatialedu import __version__
from spatialedu.core import validate
from spatialedu.core.threads import thread_count
from spatialedu.course import checks, copying
from spatialedu.course.grading import submissions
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


def grade_all(
    paths: Iterable[str | os.PathLike[str]],
    gradebook: Gradebook | None = None,
    limits: Limits | None = None,
    jobs: int | None = None,
    course: str | os.PathLike[str] | None = None,
    trust: bool = False,
) -> Generator[Marked, None, None]:
    """Grade notebooks, and those in folders and zips, and yield the results in the order of their paths.

    Parameters
    ----------
    paths : notebooks, folders and zips
    gradebook : Gradebook, optional
        Gets each result as soon as it is known, and saves grading again what it holds already.
    limits : Limits, optional
    jobs : int, optional
        How many kernels run at a time. The default is one for each core.
    course : path, optional
        An instructor's folder, whose checks replace the packaged ones.
    trust : bool
        Run the students' code without confinement, with your rights.
    """
    check_seed()  # a bad setting should stop the run, not fail every student
    workers = thread_count() if jobs is None else validate.integer("jobs", jobs, 1)
    material, allowed, stop = Course.at(course), limits or Limits(), threading.Event()
    found = submissions.collect(map(Path, paths), material, gradebook.own_paths() if gradebook else ())
    papers = {number: Paper.of(material, number) for number in {submission.sheet for submission in found} - {""}}
    fingerprints = {number: _fingerprint(paper, allowed) for number, paper in papers.items()}

    def mark(submission: Submission, key: str) -> Marked:
        marking = Marking(submission, papers[submission.sheet], allowed, stop, confined=not trust)
        marked = replace(marking.run(), key=key)
        if gradebook:
            gradebook.remember(marked)
        return marked

    def begin(submission: Submission) -> Future[Marked]:
        """What needs no kernel is done at once, so that an interrupted run still writes it."""
        if submission.problem:
            row = Row(submission.label, "", "", 0, 0, "unreadable", submission.problem)
            return _settled(Marked(submission.student, [row]))
        code = [astuple(cell) for cell in submission.cells]
        work = [fingerprints[submission.sheet], submission.student, submission.is_solutions, code]
        key = copying.digest(json.dumps(work).encode())
        if gradebook and (known := gradebook.recall(key)):
            rows = [row._replace(submission=submission.label) for row in known.rows]
            return _settled(replace(known, rows=rows, resumed=True))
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
            if gradebook and done:
                gradebook.write(done)


def grade(paths: Iterable[Path], timeout: float = 60) -> Iterator[list[Row]]:
    """The rows of each notebook in turn, with `timeout` seconds for one cell or check. See `grade_all`."""
    return (marked.rows for marked in grade_all(paths, limits=Limits(timeout)))
