import os
import subprocess
import sys
import threading
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from spatialedu.core import replicate, replicates


def draw(rng):
    return rng.random()


@pytest.mark.parametrize("runs", [1, 7, 256, 257, 1000])
def test_a_run_depends_only_on_the_seed_and_its_place(runs, monkeypatch):
    monkeypatch.setenv("SPATIALEDU_THREADS", "1")
    expected = replicate(draw, 1001, 5)[:runs]
    with ThreadPoolExecutor(3) as pool:
        assert replicate(draw, runs, 5, pool) == expected
        assert pool.submit(int).result() == 0  # it is still open


def test_runs_and_seeds_are_independent():
    first, second = np.array([replicate(draw, 2000, seed) for seed in (1, 2)])
    assert len({*first, *second}) == 4000
    for values in first, (first - second) % 1, np.diff(first) % 1:
        assert stats.kstest(values, "uniform").pvalue > 0.001


def test_a_generator_moves_on():
    random = np.random.default_rng(1)
    assert replicate(draw, 3, random) == replicate(draw, 3, 1) != replicate(draw, 3, random)


def test_interrupt_stops_a_task_that_has_begun(monkeypatch):
    begun, stop, calls = threading.Event(), threading.Event(), []

    def experiment(rng):
        calls.append(begun.set())
        stop.wait(10)

    def interrupt(*arguments):
        begun.wait(10)
        raise KeyboardInterrupt

    class Pool(ThreadPoolExecutor):
        def __exit__(self, *details):
            stop.set()
            return super().__exit__(*details)

    monkeypatch.setenv("SPATIALEDU_THREADS", "1")
    monkeypatch.setattr(replicates, "chunks", interrupt)
    monkeypatch.setattr(replicates, "ThreadPoolExecutor", Pool)
    with pytest.raises(KeyboardInterrupt):
        replicate(experiment, 10_000)
    assert len(calls) == 1


def test_a_broken_pool_is_explained_and_waiting_tasks_are_cancelled():
    futures = [Future() for _ in range(3)]
    futures[0].set_exception(BrokenExecutor())
    queue = iter(futures)
    with pytest.raises(BrokenExecutor, match="not in a notebook"):
        replicate(draw, 3, 1, SimpleNamespace(submit=lambda *arguments: next(queue)))
    assert [future.cancelled() for future in futures] == [False, True, True]


def test_bad_input():
    with pytest.raises(ZeroDivisionError):
        replicate(lambda rng: 1 / 0, 5)
    with pytest.raises(ValueError, match="runs is 0"):
        replicate(draw, 0)
    with pytest.raises(TypeError, match="executor is 4"):
        replicate(draw, 5, executor=4)


@pytest.mark.thorough
def test_threads_may_be_the_first_to_use_a_polygon():
    """Without the lock round its index, about one such run in three aborts."""
    code = (
        "import spatialedu as se\n"
        "ring, model = se.datasets.load('humberside').window.to_shapely().exterior.coords, se.points.Binomial(300)\n"
        "for k in range(1200):\n"
        "    window = se.Polygon(ring)\n"
        "    assert se.core.replicate(lambda rng: len(model.sample(window, rng)), 6, k) == [300] * 6"
    )
    assert subprocess.run([sys.executable, "-c", code], env={**os.environ, "SPATIALEDU_THREADS": "4"}).returncode == 0
