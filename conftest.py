"""Settings for every test, and for the kernels that nbval and the browser tests start."""

import os

from hypothesis import settings

# The layer that aborts when two threads enter a parallel kernel: tests must show that none exists.
os.environ["NUMBA_THREADING_LAYER"] = "workqueue"
# Checks draw fresh inputs for students, and repeatable ones here.
os.environ["SPATIALEDU_CHECK_SEED"] = "1"
# Two workers already use both cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# It runs only in a course folder, where tests/browser/test_pages.py tries it.
collect_ignore = ["spatialedu/course/progress.ipynb"]

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


def pytest_runtest_call(item):
    """nbval lets a cell with an unknown magic pass, so a notebook's cells must be plain Python."""
    if cell := getattr(item, "cell", None):
        compile(cell.source, item.nodeid, "exec")
