"""The peers in Python. Each imports its package itself, so that its memory holds no other."""

import numpy as np


def numpy_ising(data, timed):
    side, sweeps = int(data["side"].item()), int(data["sweeps"].item())
    black = np.indices((side, side)).sum(axis=0) % 2 == 0
    chance = 1 / (1 + np.exp(-data["beta"] * (2 * np.arange(5) - 4)))

    def checkerboard():
        random = np.random.default_rng(1)
        z = random.integers(0, 2, (side, side), dtype=np.int8)
        for _ in range(sweeps):
            u = random.random((side, side))
            for half in black, ~black:
                ones = sum(np.roll(z, shift, axis) for shift in (1, -1) for axis in (0, 1))
                z = np.where(half, u < chance[ones], z)
        return z

    return {"image": timed(checkerboard)}


def esda_moran(data, timed):
    from esda import Moran
    from libpysal.weights import lat2W

    weights = lat2W(*[int(data["side"].item())] * 2)

    def permute():
        np.random.seed(1)  # noqa: NPY002, esda draws from the global stream
        return Moran(data["z"], weights, permutations=999)

    test = timed(permute)
    return {"statistic": test.I, "variance": test.VI_rand, "permuted": test.sim}


def gstools_variogram(data, timed):
    from gstools import vario_estimate

    _, gamma, pairs = timed(
        lambda: vario_estimate((data["x"], data["y"]), data["z"], data["edges"], return_counts=True)
    )
    return {"pairs": pairs, "gamma": gamma}


def pykrige_ordinary_kriging(data, timed):
    """The constructor is not timed, since it estimates a variogram that nobody asked for. It solves nothing."""
    from pykrige import OrdinaryKriging

    model = {"psill": data["sill"].item(), "range": 3 * data["scale"].item(), "nugget": data["nugget"].item()}
    kriging = OrdinaryKriging(data["x"], data["y"], data["z"], "exponential", model)
    prediction, variance = timed(lambda: kriging.execute("points", data["to_x"], data["to_y"], backend="vectorized"))
    return {"prediction": prediction, "variance": variance}


def gstools_ordinary_kriging(data, timed):
    import gstools

    model = gstools.Exponential(2, data["sill"].item(), data["scale"].item(), data["nugget"].item())

    def krige():
        kriging = gstools.krige.Ordinary(model, (data["x"], data["y"]), data["z"], exact=True, pseudo_inv=False)
        return kriging((data["to_x"], data["to_y"]))

    prediction, variance = timed(krige)
    return {"prediction": prediction, "variance": variance}
