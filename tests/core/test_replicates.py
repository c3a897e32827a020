import os
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from spatialedu.core import replicate, replicates, threads


def draw(rng):
    return rng.random()


@pytest.mark.parametrize("runs", [1, 7, 256, 257, 1000])
def test_a_run_depends_only_on_the_seed_and_its_place(runs, monkeypatch):
    monkeypatch.setenv("SPATIALEDU_THREADS", "1")
    expected = replicate(draw, 1001, 5)[:runs]
    with ThreadPoolExecutor(3) as pool:
        assert replicate(draw, runs, 5, pool) == expected
        assert pool.submit(int).result() == 0  # it is still open


@pytest.mark.parametrize("first_long", [0, 5, 98, 100])
def test_runs_pass_to_the_threads_once_they_are_long(first_long, monkeypatch):
    expected, shared = replicate(draw, 100, 5), []
    times = np.repeat(np.cumsum(np.r_[0, np.where(np.arange(100) < first_long, 1e-5, 1e-3)]), 2)[1:]

    def run_blocks(work, total, *costs):
        shared.append(total)
        threads.run_blocks(work, total, *costs)

    monkeypatch.setenv("SPATIALEDU_THREADS", "3")
    monkeypatch.setattr(replicates, "time", SimpleNamespace(perf_counter=iter(times).__next__))
    monkeypatch.setattr(replicates, "run_blocks", run_blocks)
    assert replicate(draw, 100, 5) == expected
    assert shared == [max(98 - first_long, 0)]


def test_runs_and_seeds_are_independent():
    first, second = np.array([replicate(draw, 2000, seed) for seed in (1, 2)])
    assert len({*first, *second}) == 4000
    for values in first, (first - second) % 1, np.diff(first) % 1:
        assert stats.kstest(values, "uniform").pvalue > 0.001


def test_a_generator_moves_on():
    random = np.random.default_rng(1)
    assert replicate(draw, 3, random) == replicate(draw, 3, 1) != replicate(draw, 3, random)


@pytest.mark.parametrize("count", [1, 3])
def test_interrupt_waits_only_for_the_runs_that_have_begun(count, monkeypatch):
    interrupted, calls = threading.Event(), []

    def experiment(rng):
        calls.append(None)
        if threading.current_thread() is threading.main_thread():
            interrupted.set()
            raise KeyboardInterrupt
        interrupted.wait(10)
        time.sleep(0.05)

    monkeypatch.setenv("SPATIALEDU_THREADS", str(count))
    with pytest.raises(KeyboardInterrupt):
        replicate(experiment, 20)
    assert len(calls) <= 3 * count - 2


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
