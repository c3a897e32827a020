"""Our side of each job: the public function, with default options. Weights and patterns are built untimed."""

import numpy as np

import spatialedu as se


def _coords(data, prefix=""):
    return np.column_stack([data[f"{prefix}x"], data[f"{prefix}y"]])


def _whole(data, name):
    return int(data[name].item())


def _grid(data, **options):
    return se.lattice.Graph.grid(_whole(data, "side"), _whole(data, "side"), **options)


def _in_square(data):
    return se.PointPattern(_coords(data), se.Box((0, 1), (0, 1)))


def ising(data, timed):
    model = se.lattice.Ising(_grid(data, periodic=True), data["beta"].item())
    return {"image": timed(lambda: model.sample(_whole(data, "sweeps"), rng=1))}


def moran(data, timed):
    W = _grid(data).weights("row")
    test = timed(lambda: se.lattice.moran(data["z"], W, permutations=999, rng=1))
    return {"statistic": test.statistic, "variance": test.variance, "permuted": test.permuted}


def error_model(data, timed):
    W = _grid(data).weights("row")
    fit = timed(lambda: se.lattice.fit_autoregression(data["y"], {"constant": 1, "x": data["x"]}, W))
    return {"rho": fit.rho, "coefficients": fit.coefficients, "sigma2": fit.sigma2, "likelihood": fit.log_likelihood}


def variogram(data, timed):
    coords, edges = _coords(data), data["edges"]
    found = timed(lambda: se.fields.empirical_variogram(coords, data["z"], len(edges) - 1, cutoff=edges[-1]))
    return {"pairs": found.pairs, "gamma": found.gamma}


def ordinary_kriging(data, timed, **options):
    coords, targets = _coords(data), _coords(data, "to_")
    model = se.fields.Exponential(*(data[name].item() for name in ("sill", "scale", "nugget")))
    found = timed(lambda: se.fields.krige(coords, data["z"], targets, model, **options))
    return {"prediction": found.prediction, "variance": found.variance}


def local_kriging(data, timed):
    return ordinary_kriging(data, timed, neighbours=_whole(data, "neighbours"))


def field(data, timed):
    shape, scale = (_whole(data, "side"),) * 2, data["scale"].item()
    return {"image": timed(lambda: se.fields.simulate_grid(se.fields.Exponential(1, scale), shape, rng=1))}


def k_square(data, timed):
    X = _in_square(data)
    return {"K": timed(lambda: se.points.k_function(X, data["r"])).value}


def k_polygon(data, timed):
    X = se.PointPattern(_coords(data), se.Polygon(data["shell"].reshape(-1, 2), [data["hole"].reshape(-1, 2)]))
    return {"K": timed(lambda: se.points.k_function(X, data["r"])).value}


def envelope(data, timed):
    X, simulations = _in_square(data), _whole(data, "simulations")
    test = timed(lambda: se.points.envelope(X, se.points.l_function, simulations=simulations, rng=2, r=data["r"]))
    return {"L": test.value, "simulated": test.simulated}


def strauss(data, timed):
    model = se.points.Strauss(*(data[name].item() for name in ("beta", "gamma", "radius")))
    window, random = se.Box(*[(0, data["width"].item())] * 2), np.random.default_rng(2)
    runs = {"timed": [timed(lambda: model.sample(window, rng=1, steps=_whole(data, "timed")))]}
    for run in "short", "settled":
        runs[run] = [model.sample(window, random, _whole(data, run)) for _ in range(_whole(data, "chains"))]
    answer = {}
    for run, patterns in runs.items():
        x, y = np.vstack([X.coords for X in patterns]).T
        answer |= {f"{run}_x": x, f"{run}_y": y, f"{run}_n": [len(X) for X in patterns]}
    return answer
