"""Settings for every test, and for the kernels that nbval and the browser tests start."""

import os
import re

import pytest
from hypothesis import settings

# The layer that aborts when two threads enter a parallel kernel: tests must show that none exists.
os.environ["NUMBA_THREADING_LAYER"] = "workqueue"
# Checks draw fresh inputs for students, and repeatable ones here.
os.environ["SPATIALEDU_CHECK_SEED"] = "1"
# Two workers already use both cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Some images set this, and then each of several hundred processes would compile the package's source anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# It runs only in a course folder, where tests/browser/test_student.py tries it.
collect_ignore = ["spatialedu/course/progress.ipynb"]

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """nbval lets two faults pass: a cell with an unknown magic, and a warning under a lecture's cell."""
    cell = getattr(item, "cell", None)
    if cell:
        compile(cell.source, item.nodeid, "exec")
    outcome = yield
    if cell and item.path.parent.name == "lectures":
        complaints = "".join(output.text for output in item.test_outputs if output.get("name") == "stderr")
        assert not re.search("Warning|Error", complaints), complaints
    return outcome
