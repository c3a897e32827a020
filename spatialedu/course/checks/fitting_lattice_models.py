"""Sheet 7.3."""

from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import optimize, special, stats

from spatialedu import datasets, lattice
from spatialedu.core.types import Floats, Integers
from spatialedu.course.probing import Case, Function, as_numbers, compare, expect_number, require
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


def _row_weights(rows: int, columns: int) -> Floats:
    return lattice.Graph.grid(rows, columns).weights("row").toarray()


def _profile(rho: float, y: Floats, X: Floats, W: Floats) -> float:
    A = np.eye(len(y)) - rho * W
    left = lattice.residuals(A @ y, X)
    return np.log(np.linalg.det(A)) + stats.norm.logpdf(left, scale=np.sqrt(np.mean(left**2))).sum()


@TASKS.add(
    "lag-profile",
    "lag_profile",
    points=2,
    hints=[
        r"Put $A=I-\rho W$. Then $Ay=X\beta+\varepsilon$ is an ordinary regression, and $y\mapsto Ay$ has a Jacobian.",
        r"With the mean squared residual $\hat\sigma^2$ of that regression, the answer is "
        r"$\log\det A-\frac n2\log(2\pi\hat\sigma^2)-\frac n2$.",
    ],
)
def _lag_profile(lag_profile: Function, rng: Generator) -> None:
    cases = []
    for rho, shape in (0.0, (1, 4)), (0.5, (1, 4)), (round(rng.uniform(-0.8, -0.2), 2), (2, 3)), (0.9, (3, 3)):
        n = shape[0] * shape[1]
        X = np.column_stack([np.ones(n), rng.permutation(n)])
        cases.append({"rho": rho, "y": rng.normal(5, 2, n).round(3), "X": X, "W": _row_weights(*shape)})
    cases.append(cases[-1] | {"rho": 0.6, "W": np.roll(np.eye(9), 3, axis=1)})

    def shifted(by: Function) -> Function:
        return lambda rho, y, X, W: _profile(rho, y, X, W) + by(len(y), 1 - rho * np.linalg.eigvals(W))

    mistakes: dict[str, Function] = {
        "The Jacobian log det A is missing.": shifted(lambda n, roots: -np.log(abs(roots)).sum()),
        "Half the log-determinant belongs to a CAR model. Here it counts in full.": shifted(
            lambda n, roots: -np.log(abs(roots)).sum() / 2
        ),
        "This W has complex eigenvalues. Do not drop their imaginary parts.": shifted(
            lambda n, roots: np.log(roots.real / abs(roots)).sum()
        ),
        "That is the error model. The lag model leaves X as it is.": lambda rho, y, X, W: _profile(
            rho, y, X - rho * W @ X, W
        ),
        "The likelihood is greatest if σ² divides by n, and not by n − p.": shifted(
            lambda n, roots: 1 + n / 2 * np.log(1 - 2 / n)
        ),
        "Divide the sum of squares by n, and not by n − p.": shifted(lambda n, roots: n / 2 * np.log(1 - 2 / n)),
        "The term −n/2, from the exponent, is missing.": shifted(lambda n, roots: n / 2),
    }
    compare(lag_profile, _profile, cases, mistakes)


@TASKS.add(
    "best-site",
    "gains",
    points=2,
    hints=[
        r"Solve the model for its mean: $\mathbb E\,y=(I-\rho W)^{-1}X\beta$. Now add 1 to one entry of $X$.",
        r"Site $i$ gains $\beta\,(A^{-1})_{ij}$ from a school at $j$. Which index do you sum over?",
    ],
)
def _best_site(gains: Function, rng: Generator) -> None:
    def split(effects: Floats) -> tuple[Floats, Floats]:
        return effects.diagonal(), effects.sum(axis=0) - effects.diagonal()

    def right(beta: float, rho: float, W: Floats) -> tuple[Floats, Floats]:
        return split(beta * np.sum([np.linalg.matrix_power(rho * W, k) for k in range(150)], axis=0))

    cases = [
        {"beta": round(rng.uniform(1.5, 4), 1), "rho": rho, "W": _row_weights(*shape)}
        for rho, shape in ((0.5, (1, 2)), (0.5, (1, 3)), (-0.4, (2, 3)), (round(rng.uniform(0.2, 0.8), 2), (3, 3)))
    ]
    mistakes: dict[str, Function] = {
        "That sums a row: what a site gains from schools elsewhere. A school at j acts through column j.": (
            lambda beta, rho, W: right(beta, rho, W.T)
        ),
        "The effect does not stop at the neighbours. They pass it on, and back.": lambda beta, rho, W: split(
            beta * (np.eye(len(W)) + rho * W)
        ),
        "The second array should leave out the site itself.": lambda beta, rho, W: tuple(
            np.cumsum(right(beta, rho, W), axis=0)
        ),
    }
    compare(gains, right, cases, mistakes)


@TASKS.add(
    "wrong-limit",
    "least_squares_limit",
    points=3,
    hints=[
        r"The limit is $\mathbb E\,u_0v_0/\mathbb E\,v_0^2$. Get these from the spectrum, or from a long ring.",
        r"The spectrum is proportional to $(1-\rho\cos\omega)^{-2}$, and passing from $u$ to $v$ multiplies each wave "
        r"by $\cos\omega$. A mean over a few hundred equally spaced frequencies is accurate enough.",
    ],
)
def _wrong_limit(least_squares_limit: Function, rng: Generator) -> None:
    def right(rho: float) -> float:
        return rho**3 / ((1 - rho**2) ** 1.5 - 1 + 2 * rho**2)

    cases = [{"rho": rho} for rho in (0.5, 0.05, -round(rng.uniform(0.1, 0.9), 2), 0.95)]
    mistakes: dict[str, Function] = {
        "That would hold for a CAR field. A SAR field has the square of its spectrum.": lambda rho: rho,
        "That is only the first term, for a small ρ.": lambda rho: 2 * rho,
        "v is the mean of the two neighbours, and not their sum.": lambda rho: right(rho) / 2,
    }
    compare(least_squares_limit, right, cases, mistakes)


@TASKS.add(
    "repair-the-periodogram",
    "periodogram",
    points=2,
    hints=[
        "Try it on a constant image, which should give 0. Then shift a wave sideways, which should change nothing.",
        r"Centre before you taper, take the squared modulus, and divide by $4\pi^2\sum_jw_j^2$.",
    ],
)
def _repair_the_periodogram(periodogram: Function, rng: Generator) -> None:
    def waves(values: Floats) -> Any:
        return np.fft.fft2(values) / (2 * np.pi)

    def right(z: Floats, w: Floats) -> Floats:
        return np.abs(waves(w * (z - z.mean()))) ** 2 / np.sum(w**2)

    def explain(answer: Any, z: Floats, w: Floats) -> str:
        require(not np.iscomplexobj(answer), "The result is complex. Take the squared modulus.")
        found = as_numbers(answer, "The result", z.shape)
        if np.allclose(found, waves(w * (z - z.mean())).real ** 2 / np.sum(w**2)):
            return "The real part holds only the cosines. Take the squared modulus."
        if np.allclose(found / (found.sum() or 1), right(z, w) / right(z, w).sum()):
            return "The shape is right, but the factor is not. What is the variance of a sum of tapered noise?"
        late = np.abs(waves(w * z - np.mean(w * z))) ** 2
        return "Take out the mean before you taper." * np.allclose(found / (found.sum() or 1), late / late.sum())

    tapers = [np.ones((1, 3)), np.array([[0.5, 1, 0.5]]), np.outer([0.3, 1, 0.3], [0.2, 0.9, 0.9, 0.2])]
    cases = [{"z": 1.0 + rng.permutation(2 * w.size)[: w.size].reshape(w.shape) ** 2, "w": w} for w in tapers]
    compare(periodogram, right, cases, {}, explain)


def _support(z: Integers, adjacent: Floats) -> Floats:
    """For each site, the neighbours that agree with it, less those that differ."""
    return np.sum(adjacent * np.where(z[:, None] == z, 1, -1), axis=1)


def _sandwich_parts(z: Integers, adjacent: Floats, beta: float) -> tuple[float, float, float]:
    """H, and the two sums in J."""
    d = _support(z, adjacent)
    g = d * special.expit(-beta * d)
    return np.sum((d / 2 / np.cosh(beta * d / 2)) ** 2), g @ g, g @ adjacent @ g


def _ising_case(rows: int, columns: int, rng: Generator) -> Case:
    adjacent = lattice.Graph.grid(rows, columns).weights("binary").toarray()
    while True:
        z = rng.integers(2, size=len(adjacent))
        d = _support(z, adjacent)
        if d.min() < 0 < d.max() and d.sum():
            beta = optimize.brentq(lambda beta, d: d @ special.expit(-beta * d), -20, 20, args=(d,))
            _, own, shared = _sandwich_parts(z, adjacent, beta)
            if abs(shared) > 0.05 * own and shared > -0.4 * own:
                return {"z": z, "adjacent": adjacent, "beta": beta}


@TASKS.add(
    "sandwich-error",
    "sandwich_error",
    points=3,
    hints=[
        r"If $d_i$ counts the agreeing neighbours less the others, $z_i$ has the probability $1/(1+e^{-\beta d_i})$.",
        r"With $q_i=1/(1+e^{\beta d_i})$, you get $g_i=d_iq_i$ and $H=\sum_id_i^2q_i(1-q_i)$. "
        "The double sum is `g @ adjacent @ g`.",
    ],
)
def _sandwich_error(sandwich_error: Function, rng: Generator) -> None:
    def using(formula: Function) -> Function:
        return lambda *case: formula(*_sandwich_parts(*case))

    mistakes = {
        "That is the error of a logistic regression, whose terms are independent.": using(lambda H, *_: H**-0.5),
        "The terms of neighbours are correlated. Add the double sum.": using(lambda H, own, _: np.sqrt(own) / H),
        "You count each pair once, but the double sum has both (i, j) and (j, i).": using(
            lambda H, own, shared: np.sqrt(own + shared / 2) / H
        ),
        "That is the variance. Take its root.": using(lambda H, own, shared: (own + shared) / H**2),
    }
    cases = [_ising_case(*shape, rng) for shape in ((2, 4), (3, 4), (5, 5))]
    compare(sandwich_error, using(lambda H, own, shared: np.sqrt(own + shared) / H), cases, mistakes)


@TASKS.add(
    "no-pseudo-maximum",
    "picture",
    points=2,
    hints=[
        r"The term of a site rises with $\beta$ if most of its neighbours agree with it, and is constant on a tie.",
        "The likelihood needs only that some pairs agree and some differ. Draw two large patches.",
    ],
)
def _no_pseudo_maximum(picture: Any, rng: Generator) -> None:
    z = as_numbers(picture, "picture", (4, 4)).ravel()
    require(np.isin(z, (0, 1)).all(), "The picture must consist of 0 and 1.")
    require(np.ptp(z), "With one colour, the likelihood too keeps rising as β grows.")
    d = _support(z.astype(int), lattice.Graph.grid(4, 4).weights("binary").toarray())
    row, column = divmod(int(d.argmin()), 4)
    require(
        d.min() >= 0,
        f"The pixel in row {row} and column {column}, counted from 0, differs from most of its neighbours. "
        "Its term falls without bound as β grows.",
    )


@cache
def _irish_fits() -> tuple[lattice.AutoregressionFit, lattice.AutoregressionFit, float]:
    eire = datasets.load("eire")
    y, x, W = eire["OWNCONS"], eire["ROADACC"] / 1000, eire.graph.weights("row")
    error, lag = (lattice.fit_autoregression(y, {"constant": 1, "x": x}, W, kind=kind) for kind in ("error", "lag"))
    return error, lag, np.polyfit(x, y, 1)[0]


@TASKS.add(
    "remote-farms",
    "change_in_error_model change_in_lag_model",
    points=2,
    hints=[
        '`lattice.fit_autoregression(y, {"constant": 1, "remoteness": remoteness}, W, kind="lag")` has '
        "`.coefficients` and `.rho`.",
        r"The means of the two models are $X\beta$ and $(I-\rho W)^{-1}X\beta$. What happens to a constant?",
    ],
)
def _remote_farms(change_in_error_model: Any, change_in_lag_model: Any, rng: Generator) -> None:
    error, lag, least_squares = _irish_fits()
    slope, impacts = error.coefficients[1], lag.impacts()
    mistakes = {
        "That is the slope of least squares.": least_squares,
        "In the error model only the errors spill over, and the mean is Xβ.": slope / (1 - error.rho),
    }
    expect_number(change_in_error_model, "change_in_error_model", slope, 0.02, mistakes)
    mistakes = {
        "That is the coefficient, before the neighbours pass the change on.": lag.coefficients[1],
        "That is the direct impact, of a change in the county alone.": impacts.direct[0],
        "That is the indirect impact. Add the direct one.": impacts.indirect[0],
    }
    expect_number(change_in_lag_model, "change_in_lag_model", impacts.total[0], 0.02, mistakes)
