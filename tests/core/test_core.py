import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse, stats

import spatialedu as se
from spatialedu.core import _kernels, progress, validate
from spatialedu.core.random import generator
from tests.helpers import ROOT, splitmix, uniforms


def modules_after(code):
    script = f"import sys; import spatialedu as se; {code}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_importing_the_package_loads_no_dependency():
    assert not {"numpy", "numba", "bokeh"} & modules_after("pass")


def test_the_compute_core_loads_no_display_library():
    loaded = modules_after("se.lattice.Ising(se.datasets.load('eire').graph, 0.5).sample(1)")
    assert not {"bokeh", "anywidget", "ipywidgets", "IPython"} & loaded


def test_public_names_resolve_and_others_do_not():
    assert all(getattr(se, name) for name in dir(se))
    with pytest.raises(AttributeError, match="latice"):
        _ = se.latice


def test_streams_are_splitmix64():
    # The first outputs of the reference implementation for the seed 1234567.
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [_kernels.substream(np.uint64(1234567), i) for i in range(3)] == published
    assert splitmix(1234567, range(3)).tolist() == published
    assert _kernels.uniform(np.uint64(1234567), 1) == (published[1] >> 11) / 2**53


def test_streams_of_successive_sweeps_are_uniform_and_uncorrelated():
    first, second = uniforms(1, 0, 100_000), uniforms(1, 1, 100_000)
    assert stats.kstest(first, "uniform").pvalue > 1e-4
    for a, b in (first, second), (first[1:], first[:-1]):
        assert abs(np.corrcoef(a, b)[0, 1]) < 4 / np.sqrt(len(a))


def test_no_kernel_is_compiled_outside_the_shared_decorator():
    sources = {path: path.read_text(encoding="utf-8") for path in (ROOT / "spatialedu").rglob("*.py")}
    assert [path for path, text in sources.items() if "njit" in text] == [ROOT / "spatialedu/core/_kernels.py"]


@pytest.mark.parametrize("bad", [-1, 1.5, "seed"])
def test_a_bad_seed_is_named(bad):
    with pytest.raises(ValueError, match="rng is"):
        generator(bad)


@pytest.mark.parametrize(("patience", "shown"), [(-1, True), (1e9, False)])
def test_a_progress_bar_appears_only_on_long_runs(monkeypatch, capsys, patience, shown):
    monkeypatch.setattr(progress, "_SECONDS_BEFORE_BAR", patience)
    assert len(list(progress.chunks(3, 1e9, "sweep"))) == 3
    assert ("sweep" in capsys.readouterr().err) == shown


def test_masked_and_complex_values_are_not_read_silently():
    with pytest.raises(ValueError, match="NaN or infinite at index 1"):
        validate.finite_array("z", np.ma.masked_array([1, 2, 3], [0, 1, 0]))
    with pytest.raises(TypeError, match="complex"):
        validate.finite_array("z", [1j])


def test_reading_a_matrix_leaves_the_original_alone():
    original = sparse.csr_array(([1.0, 0.0], ([0, 1], [1, 0])))
    assert validate.square_matrix("W", original).nnz == 1
    assert original.nnz == 2


def test_results_escape_their_text():
    class Tagged(se.core.Result):
        def _title(self):
            return "<i>"

        def _rows(self):
            return [("<script>", 0.123456)]

    assert "<script>" not in Tagged()._repr_html_()
    assert repr(Tagged()) == "<i>\n  <script>  0.1235"
