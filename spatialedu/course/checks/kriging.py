"""Sheet 7.1."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from spatialedu import datasets, fields
from spatialedu.core.types import Floats
from spatialedu.course.probing import Formula, Function, agrees, as_list, as_numbers, compare, expect_number, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()

_MODELS = {
    Formula("h", lambda h: h): fields.Power(),
    Formula("(h > 0) * (3 - 2 * np.exp(-h / 4))", fields.Exponential(2, 4, 1).semivariogram): fields.Exponential(
        2, 4, 1
    ),
}


def _scatter(count: int, rng: Generator) -> Floats:
    """Distinct points with whole coordinates."""
    return rng.permutation(fields.grid_coords((8, 8)))[:count]


@TASKS.add(
    "simple-kriging",
    "simple_kriging",
    points=1,
    hints=[
        r"`np.linalg.solve(sigma, c)` gives the weights $\lambda$.",
        r"Apply them to the deviations from the mean, and add the mean back. The variance is $\sigma_0^2-\lambda^Tc$.",
    ],
)
def _simple_kriging(simple_kriging: Function, rng: Generator) -> None:
    def right(sigma: Floats, c: Floats, variance: float, z: Floats, mean: float) -> tuple[float, float]:
        law = fields.Normal(mean, np.block([[sigma, c[:, None]], [c, variance]])).condition(np.arange(len(z)), z)
        return law.mean[-1], law.covariance[-1, -1]

    cases = []
    for n in 1, 2, 4:
        joint = fields.Exponential(3, 5, 1).covariance_matrix(_scatter(n + 1, rng)).round(2)
        cases.append(
            {
                "sigma": joint[:n, :n],
                "c": joint[n, :n],
                "variance": 4.0 + n,
                "z": rng.uniform(6, 9, n).round(1),
                "mean": 5.0,
            }
        )
    mistakes: dict[str, Function] = {
        "The weights apply to the deviations from the mean.": lambda *case: right(
            case[0], case[1], case[2], case[3], 0
        ),
        "Add the mean back at the end.": lambda *case: (right(*case)[0] - case[4], right(*case)[1]),
        "Return the variance, not its root.": lambda *case: (right(*case)[0], np.sqrt(right(*case)[1])),
    }
    compare(simple_kriging, right, cases, mistakes)


@TASKS.add(
    "repair-the-kriging",
    "ordinary_kriging",
    points=2,
    hints=[
        "Add up the weights that the faulty function finds. Then try it with a single datum.",
        "The corner of the bordered matrix is 0, and the variance has a term besides $\\lambda^T\\gamma_0$.",
    ],
)
def _repair_the_kriging(ordinary_kriging: Function, rng: Generator) -> None:
    def right(coords: Floats, z: Floats, target: Floats, gamma: Formula) -> tuple[float, float]:
        result = fields.krige(coords, z, target, _MODELS[gamma])
        return result.prediction[0], result.variance[0]

    def explain(answer: Any, *case: Any) -> str:
        if agrees(as_numbers(answer, "The result", (2,))[0], right(*case)[0]):
            return "The prediction is right, and the variance is not. Where did the Lagrange multiplier go?"
        return "The prediction is wrong. Do your weights add up to 1?"

    cases = []
    for n, gamma in zip((1, 2, 3, 5), [*_MODELS] * 2, strict=True):
        points = _scatter(n + 1, rng)
        cases.append({"coords": points[:n], "z": rng.uniform(2, 9, n).round(1), "target": points[n], "gamma": gamma})
    compare(ordinary_kriging, right, cases, {}, explain)


@TASKS.add(
    "weight-of-a-loner",
    "lone_weight",
    points=3,
    hints=[
        r"By symmetry the cluster shares $1-w$ equally. The term $2\lambda^T\gamma_0$ is the same for all weights "
        r"that add up to 1, so maximise $\lambda^T\Gamma\lambda$.",
        r"$\lambda^T\Gamma\lambda=2w(1-w)\,g+(1-w)^2\,\tau^2(1-1/k)$. Differentiate.",
    ],
)
def _weight_of_a_loner(lone_weight: Function, rng: Generator) -> None:
    def right(k: int, nugget: float, g: float) -> float:
        within = nugget * (1 - 1 / k)
        return (g - within) / (2 * g - within)

    cases = [
        {"k": k, "nugget": round(rng.uniform(0.3, 1), 1), "g": round(rng.uniform(1.2, 3), 1)}
        for k in (2, 1, 3, int(rng.integers(4, 30)))
    ]
    mistakes: dict[str, Function] = {
        "Equal weights are right only for a pure nugget.": lambda k, nugget, g: 1 / (k + 1),
        "One half is right only without a nugget, when the cluster is worth a single datum.": lambda k, nugget, g: 0.5,
        "That is the weight of the whole cluster.": lambda k, nugget, g: 1 - right(k, nugget, g),
        "The diagonal of Γ is 0, so the cluster has k(k − 1) entries equal to the nugget.": lambda k, t, g: (
            (g - t) / (2 * g - t)
        ),
    }
    compare(lone_weight, right, cases, mistakes)


@TASKS.add(
    "negative-rain",
    "gauges readings dry_spot",
    points=2,
    hints=[
        "This model has a derivative. Two close gauges measure a slope, and kriging carries it on.",
        "Put a close pair on each side of the target, each falling from 1 to 0 towards it.",
    ],
)
def _negative_rain(gauges: Any, readings: Any, dry_spot: Any, rng: Generator) -> None:
    x = as_list(gauges, "gauges", 2, 4)
    z, target = as_numbers(readings, "readings", x.shape), as_numbers(dry_spot, "dry_spot", ())
    require(np.diff(np.sort(x)).min() >= 0.01 - 1e-12, "The gauges must be at least 0.01 apart.")
    require(z.min() >= 0 and z.max() <= 1, "Every reading must lie between 0 and 1.")
    require(x.min() < target < x.max(), "dry_spot must lie between the outermost gauges.")
    prediction = fields.krige(x, z, target, fields.Matern(smoothness=1.5)).prediction[0]
    require(prediction < -1, f"The prediction is {prediction:.3f}, which is not below −1.")


@TASKS.add(
    "block-kriging",
    "block_kriging",
    points=3,
    hints=[
        r"The error is the contrast with weights $\lambda_i$ on the data and $-1/m$ on each of the $m$ block "
        r"points. Write down its variance by the lemma of lecture 2.2.",
        r"It is $2\lambda^T\bar\gamma-\lambda^T\Gamma\lambda-\bar\gamma_{BB}$, where $\bar\gamma_i$ is the mean of "
        r"$\gamma$ between datum $i$ and the block, and $\bar\gamma_{BB}$ the mean over all $m^2$ pairs of block "
        r"points.",
    ],
)
def _block_kriging(block_kriging: Function, rng: Generator) -> None:
    def right(coords: Floats, z: Floats, block: Floats, gamma: Formula) -> tuple[float, float]:
        weights = fields.kriging_weights(coords, block, _MODELS[gamma]).mean(axis=0)
        contrast, points = np.r_[weights, np.full(len(block), -1 / len(block))], np.vstack([coords, block])
        return weights @ z, -contrast @ gamma(cdist(points, points)) @ contrast

    def averaged(coords: Floats, z: Floats, block: Floats, gamma: Formula) -> tuple[float, float]:
        result = fields.krige(coords, z, block, _MODELS[gamma])
        return result.prediction.mean(), result.variance.mean()

    def incomplete(coords: Floats, z: Floats, block: Floats, gamma: Formula) -> tuple[float, float]:
        prediction, variance = right(coords, z, block, gamma)
        return prediction, variance + gamma(cdist(block, block)).mean()

    cases = []
    for n, m, gamma in zip((1, 1, 3, 4), (1, 2, 2, 5), [*_MODELS] * 2, strict=True):
        points = _scatter(n + m, rng)
        cases.append({"coords": points[:n], "z": rng.uniform(2, 9, n).round(1), "block": points[n:], "gamma": gamma})
    mistakes: dict[str, Function] = {
        "The variance of an average is not the average of the variances: the errors partly cancel.": averaged,
        "The error's variance also has a term for the pairs within the block.": incomplete,
    }
    compare(block_kriging, right, cases, mistakes)


@TASKS.add(
    "suspect-core",
    "suspect msne_with msne_without neighbour_without",
    points=2,
    hints=[
        "`fields.cross_validate(coords, values, model)` has `.standardised` and `.msne`.",
        "Remove the row from the coordinates and the values with `np.delete(..., axis=0)`, and validate again.",
    ],
)
def _suspect_core(suspect: Any, msne_with: Any, msne_without: Any, neighbour_without: Any, rng: Generator) -> None:
    coal, model = datasets.load("coalash"), fields.Spherical(0.6, 10, 1.05)
    whole = fields.cross_validate(coal.coords, coal["coalash"], model)
    row, given = np.abs(whole.standardised).argmax(), as_numbers(suspect, "suspect", ())
    require(
        given == row,
        f"Row {given:g} does not have the largest standardised residual."
        + " Rows count from 0." * bool(given == row + 1),
    )
    rest = fields.cross_validate(np.delete(coal.coords, row, axis=0), np.delete(coal["coalash"], row), model)
    expect_number(msne_with, "msne_with", whole.msne, 0.004, {"That is the RMSE.": whole.rmse})
    expect_number(msne_without, "msne_without", rest.msne, 0.004, {"That is the RMSE.": rest.rmse})
    mistakes = {
        "That is with the suspect still among the data. Remove it, and validate again.": whole.standardised[row - 1]
    }
    expect_number(neighbour_without, "neighbour_without", rest.standardised[row - 1], 0.01, mistakes)
