"""Sheet 8.1."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from spatialedu import datasets
from spatialedu.core.types import Floats
from spatialedu.course.checks._counts import draw_patterns, fits_poisson, is_poisson_count
from spatialedu.course.probing import Function, as_list, compare, expect_number, fits_uniform, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


@TASKS.add(
    "add-the-shots",
    "shots",
    points=1,
    hints=[
        "`cdist(places, x)` has a row for each place, and a column for each point.",
        "Multiply by the amplitudes before you take the maximum. `max(axis=1, initial=0)` works without points too.",
    ],
)
def _add_the_shots(shots: Function, rng: Generator) -> None:
    def right(x: Floats, z: Floats, places: Floats, s: float, power: int = 1) -> tuple[Floats, Floats]:
        terms = z * np.exp(-((cdist(places, x) / s) ** power))
        return terms.sum(axis=1), terms.max(axis=1, initial=0)

    cases = [
        {
            "x": rng.random((n, 2)).round(2),
            "z": rng.uniform(0.2, 5, n).round(1),
            "places": rng.random((m, 2)).round(2),
            "s": 0.5,
        }
        for n, m in ((1, 1), (3, 2), (0, 2), (9, 9))
    ]
    mistakes: dict[str, Any] = {
        "The response is exp(−r / s), with r and not its square.": lambda x, z, places, s: right(x, z, places, s, 2),
        "The largest term includes its amplitude.": lambda x, z, *a: (right(x, z, *a)[0], right(x, z**0, *a)[1]),
    }
    compare(shots, right, cases, mistakes)


@TASKS.add(
    "rain-from-cones",
    "rain_moments",
    points=2,
    hints=[
        r"In polar coordinates, $\int f^k=\int_0^R(1-r/R)^k\,2\pi r\,\mathrm dr$.",
        r"That is $2\pi R^2/((k+1)(k+2))$, and an exponential variable has $\mathbb EZ^k=k!\,m^k$.",
    ],
)
def _rain_from_cones(rain_moments: Function, rng: Generator) -> None:
    def variant(factors: tuple[float, ...] = (1, 2, 6), shapes: tuple[float, ...] = (3, 6, 10)) -> Function:
        def moments(intensity: float, R: float, m: float) -> tuple[float, ...]:
            k = intensity * np.pi * R**2 * np.divide(factors, shapes) * m ** np.arange(1, 4)
            return k[0], k[1], k[2] / k[1] ** 1.5

        return moments

    cases = [
        dict(zip(("intensity", "R", "m"), rng.uniform(0.4, 3, 3).round(1).tolist(), strict=True)) for _ in range(4)
    ]
    mistakes = {
        "The cumulants need E Zᵏ, which is not (E Z)ᵏ.": variant(factors=(1, 1, 1)),
        "The cumulants of the sum need the raw moments of Z, and not its cumulants.": variant(factors=(1, 1, 2)),
        "Raise the response to the power k before you integrate it.": variant(shapes=(3, 3, 3)),
    }
    compare(rain_moments, variant(), cases, mistakes)


@TASKS.add(
    "repair-the-museum",
    "remaining_stays",
    points=2,
    hints=[
        "Who could be inside at noon? Only those who came during the last b.",
        "Give each of them a time of arrival and a stay, and keep those who have not left.",
    ],
)
def _repair_the_museum(remaining_stays: Function, rng: Generator) -> None:
    rate, b, count = round(rng.uniform(1.5, 2.5), 1), round(rng.uniform(2.5, 4), 1), 1000
    left, owner = draw_patterns(remaining_stays, {"rate": rate, "b": b, "rng": rng}, count, ())
    setting, mean = f"\nrate = {rate}\nb = {b}", rate * b / 2
    require(((left >= 0) & (left <= b)).all(), f"A remaining stay must lie between 0 and b.{setting}")
    require(
        is_poisson_count(len(left), count * mean),
        f"On average {len(left) / count:.2f} visitors are inside. It should be the rate times the mean stay.{setting}",
    )
    require(fits_poisson(np.bincount(owner, minlength=count), mean), f"The number inside is not Poisson.{setting}")
    require(not fits_uniform(left / b), f"Your remaining stays are uniform. Part of each stay has passed.{setting}")
    require(
        not fits_uniform((left / b) ** 2),
        f"These are the whole stays of those inside. Part of each has passed.{setting}",
    )
    require(
        fits_uniform((1 - left / b) ** 2),
        f"The remaining stays have the wrong law. Long stays are more likely to be in progress.{setting}",
    )


@TASKS.add(
    "same-two-moments",
    "heights rates",
    points=2,
    hints=[
        r"The response cancels. You need $\sum\lambda_jz_j=4$, $\sum\lambda_jz_j^2=4$ and $\sum\lambda_jz_j^3\ge12$.",
        "Get the third sum from one rare, large height. Then solve for one small height and its rate.",
    ],
)
def _same_two_moments(heights: Any, rates: Any, rng: Generator) -> None:
    z, lam = as_list(heights, "heights", 1, 5), as_list(rates, "rates", 1, 5)
    require(len(z) == len(lam) and min(z.min(), lam.min()) > 0, "Give one positive rate for each positive height.")
    mean, variance, third = (lam @ z**k / 4 for k in (1, 2, 3))
    require(abs(mean - 1) <= 1e-3, f"The mean of B is {mean:.4g} times that of A.")
    require(abs(variance - 1) <= 1e-3, f"The covariance of B is {variance:.4g} times that of A.")
    require(
        third / variance**1.5 >= 3 - 1e-9, f"The skewness of B is only {third / variance**1.5:.4g} times that of A."
    )


@TASKS.add(
    "size-of-a-cascade",
    "cascade",
    points=2,
    hints=[
        r"Each child founds a cascade of its own: $C=1+C_1+\dots+C_N$, with $N$ Poisson.",
        r"A sum of a Poisson($m$) number of copies of $C$ has the mean $m\,\mathbb EC$ and the variance "
        r"$m\,\mathbb EC^2$.",
    ],
)
def _size_of_a_cascade(cascade: Function, rng: Generator) -> None:
    def right(m: float) -> tuple[float, ...]:
        return 1 / (1 - m), m / (1 - m) ** 3, 1 / (1 - m) ** 2

    mistakes: dict[str, Function] = {
        "The immigrant belongs to its cascade.": lambda m: (m / (1 - m), *right(m)[1:]),
        "The number of immigrants varies too, so the count's variance has E C², and not var C.": lambda m: (
            *right(m)[:2],
            m / (1 - m) ** 2,
        ),
    }
    compare(cascade, right, [{"m": m} for m in (0.5, 0.0, round(rng.uniform(0.6, 0.95), 2))], mistakes)


@TASKS.add(
    "pairs-on-a-ring",
    "pair_moments",
    points=2,
    hints=[
        r"Write $U$ as a sum over ordered pairs, with $f=\frac12\mathbf 1\{\text{distance}\le r\}$.",
        r"The variance is $4\int(\int f\,\mathrm d\Lambda)^2\,\mathrm d\Lambda+2\iint f^2\,\mathrm "
        r"d\Lambda^2$, and a car "
        "has neighbours on both sides.",
    ],
)
def _pairs_on_a_ring(pair_moments: Function, rng: Generator) -> None:
    def right(intensity: float, L: float, r: float) -> tuple[float, float]:
        return intensity**2 * L * r, intensity**2 * L * r + 4 * intensity**3 * L * r**2

    cases = [
        {"intensity": round(rng.uniform(0.3, 3), 1), "L": L, "r": round(rng.uniform(0.3, 2), 1)}
        for L in (5.0, 12.0, 40.0)
    ]
    mistakes: dict[str, Function] = {
        "You counted each pair twice.": lambda *a: (2 * right(*a)[0], 4 * right(*a)[1]),
        "U is not Poisson: pairs that share a car are dependent.": lambda *a: (right(*a)[0],) * 2,
        "The pairs that share both cars add to the variance too.": lambda *a: (right(*a)[0], np.diff(right(*a))[0]),
    }
    compare(pair_moments, right, cases, mistakes)


@TASKS.add(
    "shade-of-the-spruces",
    "observed_sd poisson_sd",
    points=2,
    hints=[
        "`np.exp(-cdist(places, spruces.coords) ** 2 / 9) @ spruces.marks` is the shade at all places.",
        r"The Poisson variance is $\lambda\,\mathbb EZ^2\int f^2$, and $\int e^{-2r^2/9}=9\pi/2$ over the plane.",
    ],
)
def _shade_of_the_spruces(observed_sd: Any, poisson_sd: Any, rng: Generator) -> None:
    trees, places = datasets.load("spruces"), np.mgrid[8:48.1:0.5, 8:30.1:0.5].reshape(2, -1).T
    shade = np.exp(-(cdist(places, trees.coords) ** 2) / 9) @ trees.marks
    expect_number(observed_sd, "observed_sd", shade.std(), 0.001, {"That is the variance.": shade.var()})
    unit = np.sqrt(trees.intensity * 9 * np.pi / 2)
    right = unit * np.sqrt(np.mean(trees.marks**2))
    mistakes = {
        "The formula needs the mean square of the diameters.": unit * trees.marks.mean(),
        "The formula needs E Z², and not the variance of Z.": unit * trees.marks.std(),
        "Square the response before you integrate it.": right * np.sqrt(2),
    }
    expect_number(poisson_sd, "poisson_sd", right, 0.001, mistakes)
