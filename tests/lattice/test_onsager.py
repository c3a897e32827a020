import numpy as np
import pytest

from spatialedu.lattice import (
    Graph,
    Ising,
    Potts,
    critical_beta,
    onsager_agreement,
    onsager_beta,
    onsager_magnetisation,
)
from tests.helpers import batch_mean

TORUS = Graph.grid(64, 64, periodic=True)


def free_energy(beta):
    """Onsager's double integral for log c(β)/n, in the 0/1 convention."""
    cosines = np.cos((np.arange(400) + 0.5) * np.pi / 400)
    inside = np.cosh(beta) ** 2 - np.sinh(beta) * (cosines + cosines[:, None])
    return beta + np.log(2) + np.log(inside).mean() / 2


@pytest.mark.parametrize("beta", [-0.5, 1e-4, 0.002, 0.3, 0.8, 1.0, 2.0])
def test_agreement_is_the_derivative_of_the_free_energy(beta):
    per_pair = (free_energy(beta + 1e-5) - free_energy(beta - 1e-5)) / 2e-5 / 2
    assert onsager_agreement(beta) == pytest.approx(per_pair, abs=1e-8)


def test_values_at_the_ends_and_at_the_critical_point():
    betas = [0, critical_beta(), 1000]
    assert onsager_agreement(betas) == pytest.approx([0.5, (1 + 2**-0.5) / 2, 1])
    assert onsager_magnetisation(betas).tolist() == [0, 0, 1]


@pytest.mark.parametrize("method", Ising.methods)
@pytest.mark.parametrize("beta", [0.3, 0.7, 1.0, 1.3])
def test_samplers_match_onsager(method, beta):
    # The correlation length is at most 3 sites here, so a 64 × 64 torus is as good as infinite.
    model = Ising(TORUS, beta)
    draws = model.samples(1000, thin=4, method=method, rng=1, start=1)
    mean, error = batch_mean(model.agreement(draws))
    assert abs(mean - onsager_agreement(beta)) < 4.5 * error < 0.005
    if beta > critical_beta():
        mean, error = batch_mean(model.magnetisation(draws))
        assert abs(mean - onsager_magnetisation(beta)) < 4.5 * error < 0.01


def test_cluster_method_is_right_and_mixes_faster_at_the_critical_point():
    model = Ising(TORUS, critical_beta())
    draws = {method: model.samples(4000, method=method, rng=1) for method in ("gibbs", "cluster")}
    mean, error = batch_mean(model.agreement(draws["cluster"]))
    # Ferdinand and Fisher (1969): on an L × L torus the critical energy per site gains 0.6224/L.
    assert abs(mean - onsager_agreement(critical_beta()) - 0.6224 / 64 / 4) < 4.5 * error
    series = {method: model.magnetisation(stack) for method, stack in draws.items()}
    memory = {method: np.corrcoef(m[20:], m[:-20])[0, 1] for method, m in series.items()}
    assert memory["cluster"] < 0.2 < 0.6 < memory["gibbs"]


def test_potts_orders_at_its_own_critical_value():
    below, above = (Potts(TORUS, critical_beta(4) * factor, 4) for factor in (0.9, 1.1))
    assert below.magnetisation(below.sample(300, "cluster", rng=1)) < 0.2
    assert above.magnetisation(above.sample(300, "cluster", rng=1)) > 0.8


@pytest.mark.parametrize(("beta", "printed"), [(0, 588), (0.3, 489), (0.6, 352), (1, 133)])
def test_the_notes_pictures_are_typical_draws(beta, printed):
    model = Ising(Graph.grid(25, 25), beta)
    unlike = 1200 * (1 - model.agreement(model.samples(500, thin=3, method="cluster", rng=1)))
    assert abs(printed - unlike.mean()) < 4 * unlike.std()


def test_beta_is_recovered_from_the_agreement():
    assert onsager_beta((2 + np.sqrt(2)) / 4) == pytest.approx(np.log(1 + np.sqrt(2)))
    for beta in -1.5, -0.3, 0, 1e-4, 0.6, 4:
        assert onsager_beta(float(onsager_agreement(beta))) == pytest.approx(beta, abs=1e-8)
    for share in 0, 1, 1.2:
        with pytest.raises(ValueError, match="strictly between"):
            onsager_beta(share)
