"""The benchmark's checks can fail, and it says when a peer is missing. No peer is needed here."""

import numpy as np
import pytest

from benchmarks.assembly import packed_instructions
from benchmarks.peers import __main__ as command
from benchmarks.peers import agreement, jobs, ours, python_peers, sides
from benchmarks.peers.comparison import compare
from spatialedu import fields

JOBS = {job.key: job for job in jobs.JOBS}


def vectors(named):
    return {name: np.ravel(values).astype(float) for name, values in named.items()}


def answer(side, key, /, **changes):
    return vectors(side(vectors(JOBS[key].data(1) | changes), lambda work: work()))


def agrees(key, first, second):
    return all(verdict.holds for verdict in JOBS[key].check(first, second))


EXACT = {
    "error_model": ["rho", "coefficients", "sigma2", "likelihood"],
    "variogram": ["pairs", "gamma"],
    "ordinary_kriging": ["prediction", "variance"],
    "local_kriging": ["prediction", "variance"],
    "k_square": ["K"],
    "k_polygon": ["K"],
}


@pytest.mark.parametrize("key", EXACT)
def test_one_wrong_number_fails_an_exact_check(key):
    right = dict.fromkeys(EXACT[key], np.array([1.0, 2, 3]))
    assert agrees(key, right, right)
    for name in right:
        for wrong in [1, 2.001, 3], [1, np.nan, 3], [1, 2], []:
            assert not agrees(key, right | {name: np.array(wrong)}, right)


def test_another_temperature_fails():
    theirs = answer(python_peers.numpy_ising, "ising", side=256)
    assert agrees("ising", answer(ours.ising, "ising", side=256), theirs)
    assert not agrees("ising", answer(ours.ising, "ising", side=256, beta=0.56), theirs)


def test_another_field_fails():
    def draw(variance, scale, seed):
        return vectors({"image": fields.simulate_grid(fields.Exponential(variance, scale), (512, 512), rng=seed)})

    theirs = draw(1, 10, 1)
    assert agrees("field", draw(1, 10, 2), theirs)
    assert not agrees("field", draw(1, 10.5, 2), theirs)
    assert not agrees("field", draw(1.05, 10, 2), theirs)


@pytest.mark.parametrize(
    ("key", "exact", "random", "shape"),
    [("moran", ["statistic", "variance"], "permuted", (999,)), ("envelope", ["L"], "simulated", (199, 513))],
)
def test_shifted_or_shrunken_replicates_fail(key, exact, random, shape):
    first, second = np.random.default_rng(1).normal(size=(2, *shape))
    theirs = vectors({name: np.ones(513) for name in exact} | {random: second})
    assert agrees(key, theirs | vectors({random: first}), theirs)
    for wrong in {random: first + 0.6}, {random: first / 2}, {random: first * np.nan}, {exact[0]: np.zeros(513)}:
        assert not agrees(key, theirs | vectors(wrong), theirs)


def test_another_interaction_or_another_kind_of_step_fails():
    def chains(**changes):
        return answer(ours.strauss, "strauss", **{"timed": 30_000, "settled": 15_000} | changes)

    theirs = chains()
    assert agrees("strauss", chains(settled=16_000), theirs)
    for wrong in {"gamma": 0.35}, {"short": 1300}, {"timed": 1000}:
        assert not agrees("strauss", chains(**wrong), theirs)


def test_identical_answers_may_differ_in_time_alone():
    first = vectors({"K": [1, 2], "seconds": 1})
    assert agreement.identical(first, first | vectors({"seconds": 2}))
    assert not agreement.identical(first, first | vectors({"K": [2, 1]}))


@pytest.fixture
def run_with(monkeypatch, capsys):
    """The command on one job, with the processes replaced by answers, or by errors to raise."""

    def run(peer, **answers):
        def pretend(side, *_, **__):
            if isinstance(given := answers[side.package], Exception):
                raise given
            return vectors({"K": given, "seconds": 0.5 if side is sides.OURS else 2, "megabytes": 100})

        monkeypatch.setattr(sides.Side, "run", pretend)
        monkeypatch.setattr(command, "JOBS", [JOBS["k_square"]._replace(peers=[peer])])
        return command.main(["--no-tenfold"]), capsys.readouterr().out

    return run


def test_the_status_tells_whether_the_answers_agree(run_with):
    status, text = run_with(jobs.NUMPY, spatialedu=[1, 2], NumPy=[1, 2])
    assert (status, "| 500 ms | NumPy, 2 s | 4.0× | 4.0× | 15×, missed |" in text) == (0, True)
    status, text = run_with(jobs.NUMPY, spatialedu=[1, 2], NumPy=[1, 3])
    assert (status, "DISAGREES" in text) == (1, True)
    status, text = run_with(jobs.NUMPY, spatialedu=[1, 2], NumPy=sides.SideError("It broke."))
    assert (status, "FAILED. It broke." in text) == (1, True)


def test_each_side_keeps_its_quickest_round(monkeypatch, tmp_path):
    seconds = iter([5, 3, 9, 4, 6, 7, 8, 2, 8])
    monkeypatch.setattr(sides.Side, "run", lambda *_, **__: vectors({"K": [1, 2], "seconds": next(seconds)}))
    found = compare(JOBS["k_square"]._replace(peers=[jobs.NUMPY]), tmp_path, tenfold=False, rounds=3)
    assert [side["seconds"].item() for side in (found.one_thread, found.ours, found.answers[jobs.NUMPY])] == [4, 2, 7]


@pytest.mark.parametrize(
    ("peer", "remedy"),
    [(sides.PythonPeer("not-installed"), "pip install"), (sides.RPeer("gstat"), "apt install r-cran-gstat")],
)
def test_a_missing_peer_is_reported_and_our_side_still_runs(run_with, monkeypatch, peer, remedy):
    monkeypatch.setenv("PATH", "")
    status, text = run_with(peer, spatialedu=[1, 2])
    assert status == 0
    assert f"{peer.package} is missing. To install it: {remedy}" in text
    assert "| 500 ms | – |" in text


def test_only_packed_arithmetic_counts_as_vectorised():
    scalar = ["vmulsd %xmm0, %xmm1, %xmm1", "vxorpd %xmm0, %xmm0, %xmm0", "vmovupd %zmm0, (%rax)", "fadd d0, d1, d2"]
    assert not packed_instructions("\n\t".join(scalar))
    packed = ["vfmadd231pd %zmm0, %zmm1, %zmm2", "vpaddb %ymm0, %ymm1, %ymm1", "fmla v0.2d, v1.2d, v2.2d"]
    assert packed_instructions("\n\t".join(packed)) == {(512, "vfmadd231pd"): 1, (256, "vpaddb"): 1, (128, "fmla"): 1}
