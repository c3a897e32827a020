"""Grade a zip of 100 submissions of one sheet: python -m benchmarks.grading [SHEET] [SUBMISSIONS]

Each task is solved with probability 0.8 and otherwise left blank. The peer is one plain kernel after another, as
nbclient runs them, on the first five.
"""

import json
import random
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from spatialedu.course import building, grading, library
from spatialedu.course.grading import confinement

number, count = (sys.argv[1:] or ["1.1"])[0], int((sys.argv[2:] or [100])[0])
solved = library.read(library.solutions_of(number))
sheet = building.without_answers(solved)
blank = {cell["id"]: cell for cell in sheet["cells"]}


def attempt(rng):
    cells = [cell if rng.random() < 0.8 else blank[cell["id"]] for cell in solved["cells"] if cell["id"] in blank]
    return json.dumps({**sheet, "cells": cells})


notebooks = [attempt(random.Random(seed)) for seed in range(count)]
with tempfile.TemporaryDirectory() as scratch:
    with zipfile.ZipFile(Path(scratch, "class.zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        for k, text in enumerate(notebooks):
            archive.writestr(f"Student {k}_{k}_assignsubmission_file_/answers.ipynb", text)
    [[*_]] = grading.grade([library.solutions_of(number)])  # fills numba's cache
    began = time.perf_counter()
    gradebook = grading.Gradebook(Path(scratch, "marks.csv"))
    marks = list(grading.grade_all([Path(scratch, "class.zip")], gradebook, trust=bool(confinement.obstacle())))
    ours = time.perf_counter() - began
    began = time.perf_counter()
    for text in notebooks[:5]:
        NotebookClient(nbformat.reads(text, 4), allow_errors=True).execute(cwd=scratch)
    plain = (time.perf_counter() - began) / len(notebooks[:5])

share = sum(marked.points for marked in marks) / sum(marked.max_points for marked in marks)
print(f"Sheet {number}: {len(marks)} submissions in {ours:.0f} s, with {share:.0%} of the points")
print(f"  {plain * count / ours:.1f} times as fast as nbclient")
