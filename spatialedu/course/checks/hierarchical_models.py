"""Sheet 7.6."""

from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import linalg, special

from spatialedu import datasets, lattice
from spatialedu.core.types import Floats
from spatialedu.course.probing import Function, agrees, as_numbers, call, compare, expect_number, require, show
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


def _above(count: Any, expected: Any, shape: float, level: float) -> Any:
    return special.gammaincc(count + shape, (expected + shape) * level)


@TASKS.add(
    "gamma-exceedance",
    "exceedance",
    points=2,
    hints=[
        r"The prior is proportional to $r^{a-1}e^{-ar}$, and has the variance $1/a$. Multiply it by $r^Ye^{-Er}$.",
        "`stats.gamma.sf(level, shape, scale=1 / rate)` is the upper tail of a gamma law.",
    ],
)
def _gamma_exceedance(exceedance: Function, rng: Generator) -> None:
    def right(count: int, expected: float, sd: float, level: float) -> float:
        return _above(count, expected, sd**-2, level)

    settings = [(3, 1.0, 1.0, 1.0), (0, 0.0, 0.5, 1.0), (0, 2.5, 0.5, 0.8), (int(rng.integers(12, 20)), 9.5, 0.3, 1.5)]
    cases = [dict(zip(("count", "expected", "sd", "level"), setting, strict=True)) for setting in settings]
    mistakes: dict[str, Function] = {
        "That is the probability of a risk below the level.": lambda y, e, sd, level: 1 - right(y, e, sd, level),
        "The prior's shape is one over its variance, and not over its sd.": lambda y, e, sd, level: _above(
            y, e, 1 / sd, level
        ),
        "SciPy's scale is one over the rate.": lambda y, e, sd, level: _above(y, e, sd**-2, level / (e + sd**-2) ** 2),
    }
    compare(exceedance, right, cases, mistakes)


@TASKS.add(
    "three-leaders",
    "counts expected_counts",
    points=2,
    hints=[
        "The posterior mean is $(Y+4)/(E+4)$. Which regions does it move far from their raw ratio?",
        "Take a tiny region with a huge ratio, a middling one with a high ratio, and a huge one with a slight excess.",
    ],
)
def _three_leaders(counts: Any, expected_counts: Any, rng: Generator) -> None:
    y, e = as_numbers(counts, "counts", (3,)), as_numbers(expected_counts, "expected_counts", (3,))
    require(y.min() >= 0 and (y == y.round()).all(), "The counts must be whole numbers, and at least 0.")
    require(e.min() >= 0.1 and e.max() <= 1000, "The expected counts must lie between 0.1 and 1000.")
    # The lower tails keep their digits where the upper ones round to 1.
    below, means = special.gammainc(y + 4, e + 4), (y + 4) / (e + 4)
    rankings = [
        ("first", "raw ratios", y / e, y / e),
        ("second", "posterior means", means, means),
        ("third", "probabilities of a risk above 1", -below, 1 - below),
    ]
    for leader, (ordinal, name, scores, shown) in enumerate(rankings):
        require(
            scores[leader] > np.delete(scores, leader).max(),
            f"The {name} are {show(shown.round(5))}, and the {ordinal} should be the highest.",
        )


@TASKS.add(
    "repair-the-prior",
    "log_prior",
    points=3,
    hints=[
        "How often does the sum meet each pair of neighbours? And in how many directions is $u$ free to vary?",
        r"The power of $1/\sigma_u$ is $n-c$, and `csgraph.connected_components(adjacent)[0]` counts the $c$ pieces.",
    ],
)
def _repair_the_prior(log_prior: Function, rng: Generator) -> None:
    for sizes in [2], [4], [3, 2], [3, 1, 2, 1]:
        adjacent = linalg.block_diag(*(np.eye(n, k=1) + np.eye(n, k=-1) for n in sizes))
        if sizes[0] > 2:  # a cycle, so that the edges are not n − c in number
            adjacent[0, 2] = adjacent[2, 0] = 1
        u = np.concatenate([rng.permutation(n) - (n - 1) / 2 for n in sizes]) * round(rng.uniform(0.5, 2), 1)
        values = {
            (bent, sd): as_numbers(call(log_prior, {"u": bent * u, "sd": sd, "adjacent": adjacent}), "The result", ())
            for bent in (0, 1)
            for sd in (1.0, 0.4, 3.0)
        }
        setting = f"\nu = {show(u)}\nadjacent = {show(adjacent)}"
        energy = u @ (np.diag(adjacent.sum(axis=1)) - adjacent) @ u / 2
        for sd in 1.0, 0.4, 3.0:
            cost, wanted = values[0, sd] - values[1, sd], energy / sd**2
            cause = "You count each pair twice. " * agrees(cost, 2 * wanted)
            cause += "Divide the squares by the variance. " * (sd != 1 and agrees(cost, wanted * sd))
            require(
                agrees(cost, wanted),
                f"{cause}At sd = {sd}, this u should score {wanted:.5g} less than u = 0, not {cost:.5g}.{setting}",
            )
        for sd in 0.4, 3.0:
            power = (values[0, 1.0] - values[0, sd]) / np.log(sd)
            require(
                agrees(power, len(u) - len(sizes)),
                f"At u = 0 your density goes as 1/sd to the power {power:.4g}. "
                f"In how many directions can u vary, if it adds up to 0 on each piece?{setting}",
            )


@TASKS.add(
    "hidden-moments",
    "hidden_field",
    points=2,
    hints=[
        r"Condition on $X$. With the mean count $m$, the variance is $m+m^2(e^{\sigma^2}-1)$, and the covariance "
        r"$m^2(e^{\sigma^2\rho}-1)$.",
        r"Solve for $\sigma^2$ first. Then use $m=\mathbb E\,e^{\beta+X}=e^{\beta+\sigma^2/2}$.",
    ],
)
def _hidden_moments(hidden_field: Function, rng: Generator) -> None:
    def right(mean: float, variance: float, covariance: float) -> tuple[float, float, float]:
        own, shared = np.log(np.array([variance - mean, covariance]) / mean**2 + 1)
        return np.log(mean) - own / 2, own, shared / own

    def explain(answer: Any, *moments: float) -> str:
        found, wanted = as_numbers(answer, "The result", (3,)), right(*moments)
        name = next(name for k, name in ((1, "σ²"), (0, "β"), (2, "ρ")) if not agrees(found[k], wanted[k]))
        return f"Your {name} is not right."

    m = round(rng.uniform(3, 9), 1)
    moments = (1.0, 3.0, 1.0), (0.2, 0.24, 0.035), (m, 4 * m, m), (m, 2 * m, -0.5)
    cases = [{"mean": mean, "variance": variance, "covariance": covariance} for mean, variance, covariance in moments]
    mistakes: dict[str, Function] = {
        "The mean of exp(X) is not 1, so β is below log(mean).": lambda m, v, c: (np.log(m), *right(m, v, c)[1:]),
        "Part of the variance is Poisson noise. Take it out first.": lambda m, v, c: right(m, v + m, c),
        "That ρ is the correlation of the counts.": lambda m, v, c: (*right(m, v, c)[:2], c / v),
        "That ρ is the correlation of exp(X).": lambda m, v, c: (*right(m, v, c)[:2], c / (v - m)),
    }
    compare(hidden_field, right, cases, mistakes, explain)


def _weights(y: Floats, Z: Floats, candidates: list[Floats], *, volume: bool = True, restricted: bool = True) -> Floats:
    logs = []
    for R in candidates:
        root = np.linalg.cholesky(R)
        # The diagonal of this triangle holds the root of |Z′R⁻¹Z| in factors, and then the root of S.
        *trend, left = np.log(np.abs(np.linalg.qr(np.linalg.solve(root, np.column_stack([Z, y]))).R.diagonal()))
        logs.append(-np.log(root.diagonal()).sum() - volume * sum(trend) - (len(y) - restricted * len(trend)) * left)
    return special.softmax(logs)


@TASKS.add(
    "weigh-the-scales",
    "posterior_weights",
    points=3,
    hints=[
        r"A candidate has the weight $|R|^{-1/2}\,|Z^\top R^{-1}Z|^{-1/2}\,S^{-(n-p)/2}$, where $S$ is the sum of "
        r"squares $(y-Z\hat\beta)^\top R^{-1}(y-Z\hat\beta)$ of generalised least squares.",
        "Take logarithms, with `np.linalg.slogdet`. `special.softmax` turns them into probabilities.",
    ],
)
def _weigh_the_scales(posterior_weights: Function, rng: Generator) -> None:
    def explain(answer: Any, y: Floats, Z: Floats, candidates: list[Floats]) -> str:
        if len(y) > 100:
            return "Small cases are right, but here the powers overflow or vanish. Work with logarithms."
        found = as_numbers(answer, "The result", (len(candidates),))
        return "The probabilities must add up to 1." * (not agrees(found.sum(), 1))

    cases = []
    for n, p, unit, neighbours in (3, 1, 1, (0, 0.5)), (6, 2, 1, (0.2, 0.5, 0.8)), (200, 2, 1e6, (0.45, 0.5, 0.55)):
        candidates = [linalg.toeplitz(float(r) ** np.arange(n)) for r in neighbours]
        y = unit * (5 + np.linalg.cholesky(candidates[1]) @ rng.standard_normal(n)).round(4)
        cases.append({"y": y, "Z": np.vander(np.arange(n, dtype=float), p, increasing=True), "candidates": candidates})
    mistakes: dict[str, Function] = {
        "That is the profile likelihood. It maximises over β, and you must integrate.": lambda *case: _weights(
            *case, volume=False, restricted=False
        ),
        "The determinant of Z′R⁻¹Z is missing.": lambda *case: _weights(*case, volume=False),
        "You use n in the power of S. It should be n − p.": lambda *case: _weights(*case, restricted=False),
    }
    compare(posterior_weights, _weights, cases, mistakes, explain)


@TASKS.add(
    "calibrated-yet-wrong",
    "passing_sd",
    points=2,
    hints=[
        r"The rank does not change if you subtract $cy$ from the truth and from all draws.",
        r"Write $y=\theta+\tau\varepsilon$. Over the prior and the data together, what is the law of $\theta-cy$?",
    ],
)
def _calibrated_yet_wrong(passing_sd: Function, rng: Generator) -> None:
    def right(c: float, tau: float) -> float:
        return np.sqrt(1 - 2 * c + c**2 * (1 + tau**2))

    cases = [{"c": c, "tau": tau} for tau in (1.0, round(rng.uniform(1.5, 3), 1)) for c in (0.5, 0.0, 1.0, -0.3)]
    mistakes: dict[str, Function] = {
        "That is the true posterior's sd. A sampler with the wrong centre needs more.": lambda c, tau: (
            tau / np.hypot(1, tau)
        ),
        "That is the variance. Take its root.": lambda c, tau: right(c, tau) ** 2,
        "θ and y are not independent.": lambda c, tau: np.sqrt(1 + c**2 * (1 + tau**2)),
    }
    compare(passing_sd, right, cases, mistakes)


@cache
def _carolina() -> tuple[Floats, Floats, int]:
    """The raw ratios, draws of the risks, and Anson's column."""
    nc = datasets.load("nc_sids")
    expected = lattice.expected_counts(nc["SID74"], nc["BIR74"])
    risks = lattice.fit_bym(nc["SID74"], expected, nc.graph, draws=5000, rng=0).draws["risk"]
    return nc["SID74"] / expected, risks.reshape(-1, len(nc)), nc.labels.index("Anson")


@TASKS.add(
    "league-table",
    "high_counties anson_is_worst",
    points=2,
    hints=[
        '`lattice.fit_bym(deaths, expected, nc.graph).draws["risk"].reshape(-1, 100)` has a possible map in each row.',
        "In each row, count the risks above 1.5, and see whether `argmax` is Anson. Then average over the rows.",
    ],
)
def _league_table(high_counties: Any, anson_is_worst: Any, rng: Generator) -> None:
    as_numbers([high_counties, anson_is_worst], "Each answer", (2,))
    raw, risks, anson = _carolina()
    # One county's mean is so near 1.5 that it falls on either side.
    on_the_map = np.sum(risks.mean(axis=0) > [[1.47], [1.53]], axis=1).mean()
    mistakes = {
        "That counts the raw ratios.": np.sum(raw > 1.5),
        "That counts the posterior means. Count in each draw first.": on_the_map,
    }
    expect_number(high_counties, "high_counties", np.sum(risks > 1.5, axis=1).mean(), 0.5, mistakes)
    mistakes = {"Anson's risk is almost surely above 1, but is it above all others in the same draw?": 1}
    expect_number(anson_is_worst, "anson_is_worst", np.mean(risks.argmax(axis=1) == anson), 0.05, mistakes)
