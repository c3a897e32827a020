"""One seed gives one envelope, wherever the simulations run."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from spatialedu import datasets
from spatialedu import points as p
from spatialedu.core import replicate
from tests.points.cases import scattered


@pytest.fixture(scope="module")
def jobs():
    """Each is a function of the executor, with its result on one thread."""
    X, cells = scattered("holed"), datasets.load("cells")
    cases = {
        "polygon": (X, p.l_function, None),
        "gibbs": (cells, p.l_function, p.Strauss(60, 0.3, 0.08)),
        "trend": (X, p.l_function, p.fit_poisson(X, 1, nodes=400)),
        "marks": (datasets.load("spruces"), p.mark_correlation, p.relabel),
        "lambda": (cells, lambda Y: Y.nearest_distances().mean(), lambda Y, rng: p.thin(Y, 0.5, rng)),
    }
    runs = {name: lambda pool, case=case: p.envelope(*case, 6, 1, pool).simulated for name, case in cases.items()}
    with ThreadPoolExecutor(1) as pool:
        return {name: (run, run(pool)) for name, run in runs.items()}


@pytest.mark.parametrize("threads", ["1", "4"])
def test_threads(jobs, threads, monkeypatch):
    monkeypatch.setenv("SPATIALEDU_THREADS", threads)
    for run, expected in jobs.values():
        assert_array_equal(run(None), expected)
        assert len(np.unique(expected, axis=0)) == 6


def test_spawned_processes(jobs):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for name, (run, expected) in jobs.items():
            if name == "lambda":
                with pytest.raises(Exception, match="Define it in a module"):
                    run(pool)
            else:
                assert_array_equal(run(pool), expected)


@pytest.mark.thorough
def test_a_dask_cluster_on_loopback(jobs):
    import distributed

    # With a host given, Dask does not look for the address of an outward interface.
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=2, processes=True, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        addresses = [cluster.scheduler_address, *client.nthreads()]
        assert [address.rsplit(":", 1)[0] for address in addresses] == ["tcp://127.0.0.1"] * 3
        pool = client.get_executor()
        assert os.getpid() not in replicate(lambda rng: os.getpid(), 4, 1, pool)
        for run, expected in jobs.values():
            assert_array_equal(run(pool), expected)
