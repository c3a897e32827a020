"""Large lattice fits and samplers, for time and peak memory: python -m benchmarks.lattice"""

import numpy as np

from benchmarks._processes import measure, run_apart
from spatialedu import datasets, lattice


def error_model(side):
    """The errors are drawn by iterating their equation, so that the memory is the fit's."""
    rng, W = np.random.default_rng(1), lattice.Graph.grid(side, side).weights("row")
    x, noise = rng.normal(size=(2, side**2))
    u = noise
    for _ in range(80):
        u = 0.7 * W @ u + noise
    fit = lattice.fit_autoregression(1 + 2 * x + u, {"constant": 1, "x": x}, W)
    return f"ρ = {fit.rho:.4f} ± {fit.rho_error:.4f}, where the truth is 0.7"


def bym(draws):
    nc = datasets.load("nc_sids")
    fit = lattice.fit_bym(nc["SID74"], lattice.expected_counts(nc["SID74"], nc["BIR74"]), nc.graph, draws=draws, rng=1)
    out = fit.draws
    return f"{len(out.table)} quantities: effective size ≥ {out.least_size:.0f}, R̂ ≤ {out.highest_r_hat:.3f}"


def general_graph(side):
    """The grid as a list of edges, which does not take the fast path."""
    torus = lattice.Graph.grid(side, side, periodic=True)
    model = lattice.Ising(lattice.Graph.from_edges(torus.n, torus.edges), 0.6)
    return f"{model.agreement(model.sample(100, rng=1)):.3f} of the neighbours agree"


def perfect(side):
    return f"{lattice.couple(lattice.Ising(lattice.Graph.grid(side, side), 0.75), rng=1).sweeps} sweeps back"


JOBS = {
    "Error model, 500 × 500": (error_model, 10, 500),
    "BYM, 100 counties": (bym, 2500, 2500),
    "Ising on a general graph of 512² sites, 100 sweeps, with building it": (general_graph, 8, 512),
    "Exact Ising draw, 256 × 256, β = 0.75": (perfect, 4, 256),
}


def run(name):
    job, small, large = JOBS[name]
    measure(name, lambda: job(small), lambda: job(large))


if __name__ == "__main__":
    run_apart("benchmarks.lattice", JOBS, run)
