"""Answers that students might give on the sheets about random fields, laid out as in answers_lattice.py."""


def altered(name, change):
    """The solution's function with its result `r` changed; its arguments are `a`."""
    return f"f = {name}\ndef {name}(*a):\n    r = f(*a)\n    return {change}"


DRAW = "def draw_field(x, C, n, rng):\n    S, e = C(cdist(x, x)), rng.normal(size=(n, len(x)))\n    return "
WAVES = (
    "gaussian_waves = lambda x, a, m, rng: {} * np.cos(x @ rng.normal(0, {} / a, (2, m)) + {} * rng.random(m)).sum(1)"
)
SHELL = """
def shell(r0, n, rng):
    u, v = rng.random((n, 1)), {direction}
    return {radius} * v / np.linalg.norm(v, axis=1, keepdims=True)
"""
CUBE_ROOT, NORMAL = "np.cbrt(r0**3 + (1 - r0**3) * u)", "rng.normal(size=(n, 3))"

WRONG = {
    "2.1": {
        "kinds-of-stationarity": [
            ("stationarity = stationarity[:5] + ['intrinsic']", "field 6"),
            ("stationarity = ['weak'] * 6", "field 1"),
        ],
        "draw-a-field": [
            (DRAW + "e @ np.linalg.cholesky(S)", "transpose"),
            (DRAW + "e @ S", "square root"),
            (DRAW + "e @ np.sqrt(S)", "each entry"),
            (DRAW + "rng.uniform(-(3**0.5), 3**0.5, e.shape) @ np.linalg.cholesky(S).T", "not normal"),
        ],
        "fractional-covariance": [
            (altered("fractional_covariance", "2 * r"), "twice"),
            (altered("fractional_covariance", "f(*a[:2], a[2] / 2)"), "power 2H"),
        ],
        "lognormal-field": [
            (altered("lognormal_semivariogram", "2 * r"), "2γ"),
            ("lognormal_semivariogram = lambda m, v, c: np.exp(2 * m + v) * (np.exp(c) - 1)", "covariance of Y"),
        ],
        "three-point-wave": [
            ("amplitudes = amplitudes / 2**0.5", "0.500 and not 1"),
            ("amplitudes = [[1, 1], [-1, -1], [0, 0]]", "swings"),
            ("amplitudes = amplitudes + 1", "mean"),
        ],
        "slope-covariance": [
            (altered("slope_covariance", "-r"), "sign"),
            ("slope_covariance = lambda h, v, a: v / a**2 * (1 - h / a) * np.exp(-h / a)", "even"),
        ],
        "hurst-index": [(altered("hurst", "2 * r"), "exponent 2H"), ("hurst = lambda z: 0.35", "off by more")],
        "effective-gauges": [
            ("standard_error = 11.83", "independent gauges"),
            ("effective_gauges = 2.66", "Compare variances"),
        ],
    },
    "2.2": {
        "matheron": [
            (altered("matheron", "2 * r[0], r[1]"), "factor ½"),
            (altered("matheron", "r[0], 2 * r[1]"), "twice"),
            (altered("matheron", "np.nan_to_num(r[0]), r[1]"), "NaN"),
            (
                "def matheron(x, z, e):\n    n = np.histogram(pdist(x), e)[0]\n    return np.histogram(pdist(x), "
                "e, weights=pdist(z[:, None])**2 / 2)[0] / n, n",
                "equals an edge",
            ),
        ],
        "repair-the-model": [
            ("exponential = faulty_exponential", "γ(0)"),
            ("exponential = lambda h, *a: (h > 0) * faulty_exponential(h, *a)", "includes the nugget"),
            ("exponential = lambda h, n, s, r: (h > 0) * faulty_exponential(h, n, s - n, r)", "95%"),
            ("exponential = lambda h, n, s, r: (h > 0) * faulty_exponential(h, n, s - n, r / 3)", "rounded"),
        ],
        "circular-model": [
            (altered("circular", "f(a[0], 2 * a[1])"), "diameter"),
            (altered("circular", "r if a[0] <= a[1] else np.nan"), "do not overlap"),
        ],
        "too-steep": [
            ("steep_witness = lambda nu: ([0, 1], [1, 1])", "add up to 0"),
            ("steep_witness = lambda nu: ([0, 1], [1, -1])", "variance 2"),
        ],
        "tent-in-the-plane": [
            ("tent_points = nodes / 2", "not negative"),
            ("tent_points, tent_signs = [[0, 0], [0.1, 0]], [1, -1]", "whole plane"),
            ("tent_signs = 2 * tent_signs", "1 or −1"),
        ],
        "damped-spectrum": [
            (altered("damped_density", "2 * np.pi * r"), "1/(2π)"),
            (altered("damped_density", "f(a[0] - a[2], a[1], 0)"), "second peak"),
        ],
        "coal-ash-trend": [
            ("gamma_x, gamma_y = gamma_y, gamma_x", "other axis"),
            ("gamma_x_residual = gamma_x", "raw values"),
        ],
    },
    "6.3": {
        "ring-eigenvalues": [
            (altered("ring_eigenvalues", "np.sort(np.abs(r))"), "Keep the signs"),
            (altered("ring_eigenvalues", "r[::-1]"), "Sort"),
            ("ring_eigenvalues = lambda c: np.sort(np.fft.fft(np.r_[c, c[::-1]]).real)", "2(n − 1)"),
            (altered("ring_eigenvalues", "r + 0j"), "real parts"),
        ],
        "no-embedding": [
            ("awkward = [1, 0.9, 0]", "positive definite"),
            ("awkward = [1, 0.5, 0.25]", "embedding works"),
        ],
        "repair-the-waves": [
            ("gaussian_waves = faulty_waves", "phases"),
            (WAVES.format("(2 / m) ** 0.5", "2**0.5", "2 * np.pi").replace("(2, m))", "(2, 1))"), "own frequency"),
            (
                WAVES.format("(2 / m) ** 0.5", "2**0.5", "2 * np.pi").replace("(2, m))", "m)[None].repeat(2, 0)"),
                "points 2 and 3",
            ),
            (WAVES.format("(1 / m) ** 0.5", "2**0.5", "2 * np.pi"), "factor"),
            (WAVES.format("2**0.5 / m", "2**0.5", "2 * np.pi"), "m = 12"),
            (WAVES.format("(2 / m) ** 0.5", 1, "2 * np.pi"), "frequencies"),
            (WAVES.format("(2 / m) ** 0.5", 2, "2 * np.pi"), "frequencies"),
        ],
        "line-covariance": [
            ("line_covariance = lambda r, a: fields.Spherical(1, a).covariance(r)", "C itself"),
            ("line_covariance = lambda r, a: 1 - 3 * r / a + 2 * (r / a)**3", "Beyond"),
        ],
        "tightest-kernel": [("kernel = [3**-0.5] * 3", "more is possible"), ("kernel = [0.25, 0.5, 0.25]", "squares")],
        "condition-a-draw": [
            (altered("conditioned", "f(0 * a[0], *a[1:])"), "conditional mean"),
            (altered("conditioned", "a[0] + f(0 * a[0], *a[1:])"), "only the kriging error"),
        ],
        "wettest-station": [
            ("expected_maximum = kriged_maximum", "maximum of the means"),
            ("expected_maximum = 529.5", "correlated"),
        ],
    },
    "7.1": {
        "simple-kriging": [
            (altered("simple_kriging", "f(*a[:4], 0)"), "deviations"),
            (altered("simple_kriging", "r[0], r[1] ** 0.5"), "not its root"),
        ],
        "repair-the-kriging": [
            ("ordinary_kriging = faulty_kriging", "add up to 1"),
            (altered("ordinary_kriging", "r[0], r[1] / 2"), "multiplier"),
        ],
        "weight-of-a-loner": [
            ("lone_weight = lambda k, t, g: 1 / (k + 1)", "pure nugget"),
            ("lone_weight = lambda k, t, g: (g - t) / (2 * g - t)", "diagonal"),
        ],
        "negative-rain": [
            ("gauges = [0, 0.9, 1.1, 2]", "not below"),
            ("dry_spot = 2.5", "between"),
            ("readings = [9, 0, 0, 9]", "reading"),
            ("gauges = [0, 0, 1.9, 2]", "apart"),
        ],
        "block-kriging": [
            (
                "block_kriging = lambda x, z, B, g: np.mean([ordinary_kriging(x, z, b, g) for b in B], axis=0)",
                "average of the variances",
            ),
            (altered("block_kriging", "r[0], r[1] + a[3](cdist(a[2], a[2])).mean()"), "within the block"),
        ],
        "suspect-core": [
            ("suspect = 50", "count from 0"),
            ("msne_with = whole.rmse", "RMSE"),
            ("neighbour_without = whole.standardised[48]", "validate again"),
        ],
    },
    "7.2": {
        "gaussian-log-likelihood": [
            (
                "log_likelihood = lambda z, m, S: "
                "-(np.log(np.linalg.det(2 * np.pi * S)) + (z - m) @ np.linalg.solve(S, z - m)) / 2",
                "underflows",
            ),
            (altered("log_likelihood", "r + len(a[0]) * np.log(2 * np.pi) / 2"), "Keep the constant"),
        ],
        "best-mean": [
            (altered("best_mean", "r[0], r[1] ** 2"), "not the variance"),
            ("best_mean = lambda z, S: (z.mean(), S.mean() ** 0.5)", "plain average"),
        ],
        "restricted-likelihood": [
            (altered("restricted", "f(*a[:2], 2 * a[2])"), "no factor 2"),
            (altered("restricted", "r - a[1].shape[1] * np.log(2 * np.pi) / 2"), "n − p"),
        ],
        "information-in-a-pair": [
            (altered("information", "2 * r"), "factor ½"),
            ("information = lambda h, a: (1 + np.exp(-2 * h / a)) / (1 - np.exp(-2 * h / a))**2", "chain rule"),
        ],
        "twin-models": [
            ("twin_scale = 2", "near 0"),
            ("twin_variance, twin_scale = 100, 200", "lower the variance"),
            ("twin_variance, twin_scale = 1, 2", "at least 10"),
        ],
        "repair-the-kronecker": [
            ("separable_log_likelihood = faulty_separable", "Neither"),
            ("separable_log_likelihood = lambda Y, T, S: log_likelihood(Y.ravel(), 0, np.kron(T, S))", "large matrix"),
            (
                altered(
                    "separable_log_likelihood",
                    "r + (len(a[2]) - len(a[1])) * np.log(np.linalg.det(a[1]) / np.linalg.det(a[2])) / 2",
                ),
                "factors",
            ),
        ],
        "river-or-not": [
            ("aic_gain = 41.25", "cannot be compared"),
            ("aic_gain += 2", "charges"),
            ("slope_error = 0.235", "REML"),
        ],
    },
    "A": {
        "condition-a-vector": [
            (altered("conditional", "r[0], a[1][: len(r[0]), : len(r[0])]"), "lowers"),
            (altered("conditional", "f(*a[:2], a[2] + a[0][len(r[0]) :])"), "own mean"),
        ],
        "matern-five-halves": [
            ("matern_five_halves = lambda t: (1 + t) * np.exp(-t)", "3/2"),
            (altered("matern_five_halves", "r if a[0] else np.nan"), "elementary"),
        ],
        "loaded-die": [("loaded = [1 / 6] * 6", "every face"), ("loaded = [0.5, 0.5, 0, 0, 0, 0]", "[1, 2, 3]")],
        "points-in-a-shell": [
            (SHELL.format(radius="(r0 + (1 - r0) * u)", direction=NORMAL), "radii do not"),
            (SHELL.format(radius="np.cbrt(u)", direction=NORMAL), "run from"),
            (SHELL.format(radius=CUBE_ROOT, direction="rng.uniform(-1, 1, (n, 3))"), "directions"),
            (
                SHELL.format(radius=CUBE_ROOT.replace("u)", "np.sort(u, axis=0))"), direction=NORMAL),
                "depend on the ones before",
            ),
        ],
        "repair-the-rejection": [
            ("hump = faulty_hump", "until there are enough"),
            ("hump = lambda n, rng: faulty_hump(3 * n + 99, rng)[:n]", "peak is cut off"),
            (altered("hump", "np.sort(r)"), "depend on"),
            (
                "def hump(n, rng):\n    y, u = rng.random((2, 3 * n + 99))\n    return y[1.65 * u < 12 * y**2 * (1 "
                "- y)][:n]",
                "cut off",
            ),
        ],
        "least-envelope": [
            (altered("least_bound", "1 / r"), "acceptance"),
            ("least_bound = lambda b: (2 / np.pi) ** 0.5 / b", "not greatest at 0"),
        ],
    },
}

OTHER_RIGHT = {
    "2.1": {
        "draw-a-field": [DRAW + "rng.multivariate_normal(np.zeros(len(x)), S, n)"],
        "three-point-wave": [
            "amplitudes, chances = [[1, 0], [-1, 1.414], [-1, -1.414]], [0.5, 0.25, 0.25]",
            "amplitudes, chances = amplitudes.round(3), [0.333, 0.333, 0.334]",
        ],
        "hurst-index": [
            "hurst = lambda z: np.polyfit(np.log(range(1, 6)), [np.log(np.abs(z[k:] - z[:-k]).mean()) for k in "
            "range(1, 6)], 1)[0]"
        ],
    },
    "2.2": {
        "too-steep": ["steep_witness = lambda nu: (np.array([-5, 0, 5]), np.array([-0.5, 1, -0.5]))"],
        "coal-ash-trend": ["gamma_x, gamma_y, gamma_x_residual = 2.15, 1.21, 1.40"],
    },
    "6.3": {
        "ring-eigenvalues": ["ring_eigenvalues = lambda c: np.linalg.eigvalsh(linalg.toeplitz(np.r_[c, c[-2:0:-1]]))"],
        # The frequency is symmetric, so half a period is enough.
        "repair-the-waves": [WAVES.format("(2 / m) ** 0.5", "2**0.5", "np.pi")],
        "tightest-kernel": ["kernel = [-0.5, -0.707, -0.5]"],
    },
    "7.1": {"suspect-core": ["suspect, msne_with, msne_without = 49, 0.991, 0.797"]},
    "7.2": {"twin-models": ["twin_variance, twin_scale = 12, 24"]},
    "A": {
        "loaded-die": ["loaded = [0, 0.25, 0.25, 0, 0.25, 0.25]"],
        "points-in-a-shell": [
            "def shell(r0, n, rng):\n    x = rng.uniform(-1, 1, (10 * n, 3))\n    r = np.linalg.norm(x, axis=1)\n  "
            "  return x[(r0 < r) & (r < 1)][:n]"
        ],
    },
}
