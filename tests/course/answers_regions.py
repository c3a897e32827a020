"""Answers that students might give on sheets 7.3 and 7.6, laid out as in answers_lattice.py."""

from tests.course.answers_fields import altered

DENSITY = """
def lag_profile(rho, y, X, W):
    from scipy.stats import multivariate_normal
    A = np.eye(len(y)) - rho * W
    beta, (squares,), *_ = np.linalg.lstsq(X, A @ y)
    return multivariate_normal(np.linalg.solve(A, X @ beta), squares / {} * np.linalg.inv(A.T @ A)).logpdf(y)
"""
RING = """
def least_squares_limit(rho):
    W = (np.roll(np.eye(120), 1, 0) + np.roll(np.eye(120), -1, 0)) / 2
    C = np.linalg.matrix_power(np.eye(120) - rho * W, {})
    return (W @ C)[0, 0] / (W @ C @ W)[0, 0]
"""
PERIODOGRAM = "periodogram = lambda z, w: {}(np.fft.fft2({})) ** 2 / (4 * np.pi**2 * {})"
CENTRED, POWER = "w * (z - z.mean())", "np.sum(w**2)"
SANDWICH = """
def sandwich_error(z, adjacent, beta):
    x = adjacent @ (2 * z - 1)
    p = special.expit(beta * x)
    g, H = x * (z - p), x**2 @ (p * (1 - p))
    return np.sqrt({}) / H
"""
PRIOR = """
def log_prior(u, sd, adjacent):
    L = np.diag(adjacent.sum(1)) - adjacent
    return -{} * np.log(2 * np.pi * sd**2) / 2 - u @ L @ u / (2 * {})
"""
RANK = "np.linalg.matrix_rank(L)"
WEIGHTS = """
def posterior_weights(y, Z, candidates):
    (n, p), logs = Z.shape, []
    for Q in map(np.linalg.inv, candidates):
        S = y @ (Q - Q @ Z @ np.linalg.inv(Z.T @ Q @ Z) @ Z.T @ Q) @ y
        logs.append((np.linalg.slogdet(Q)[1] - {volume} * np.linalg.slogdet(Z.T @ Q @ Z)[1] - {power} * np.log(S)) / 2)
    weights = np.exp(np.array(logs) - {shift})
    return weights / weights.sum()
"""

WRONG = {
    "7.3": {
        "lag-profile": [
            (altered("lag_profile", "r - np.linalg.slogdet(np.eye(len(a[1])) - a[0] * a[3])[1]"), "Jacobian"),
            (altered("lag_profile", "f(a[0], a[1], a[2] - a[0] * a[3] @ a[2], a[3])"), "error model"),
            (DENSITY.format("(len(y) - 2)"), "n − p"),
            (
                altered("lag_profile", "r + np.log(np.cos(np.angle(1 - a[0] * np.linalg.eigvals(a[3])))).sum()"),
                "complex",
            ),
        ],
        "best-site": [
            (altered("gains", "r[0], a[0] / (1 - a[1]) - r[0]"), "sums a row"),
            (altered("gains", "r[0], r[0] + r[1]"), "leave out"),
            ("gains = lambda b, rho, W: (np.full(len(W), b), b * rho * W.sum(0))", "pass it on"),
        ],
        "wrong-limit": [(RING.format(-1), "CAR field"), ("least_squares_limit = lambda rho: 2 * rho", "first term")],
        "repair-the-periodogram": [
            ("periodogram = faulty_periodogram", "cosines"),
            (PERIODOGRAM.format("abs", CENTRED, "z.size"), "factor is not"),
            (PERIODOGRAM.format("abs", CENTRED, "w.sum()"), "factor is not"),
            (PERIODOGRAM.format("abs", "w * z - np.mean(w * z)", POWER), "before you taper"),
            (PERIODOGRAM.format("", CENTRED, POWER), "complex"),
        ],
        "sandwich-error": [
            (SANDWICH.format("H"), "logistic regression"),
            (SANDWICH.format("g @ g"), "Add the double sum"),
            (SANDWICH.format("g @ g + g @ np.triu(adjacent) @ g"), "each pair once"),
        ],
        "no-pseudo-maximum": [
            ("picture = np.ones((4, 4))", "one colour"),
            ("picture = np.zeros((4, 4)); picture[1, 2] = 1", "row 1 and column 2"),
            ("picture = np.indices((4, 4)).sum(0) % 2", "differs from most"),
        ],
        "remote-farms": [
            ("change_in_lag_model = 2.71", "the coefficient"),
            ("change_in_lag_model = 3.16", "direct impact"),
            ("change_in_error_model = error.coefficients[1] / (1 - error.rho)", "only the errors"),
        ],
    },
    "7.6": {
        "gamma-exceedance": [
            (altered("exceedance", "1 - r"), "below"),
            (altered("exceedance", "f(a[0], a[1], a[2] ** 0.5, a[3])"), "over its variance"),
            ("exceedance = lambda y, e, s, t: stats.gamma.sf(t, y + s**-2, scale=e + s**-2)", "one over the rate"),
        ],
        "three-leaders": [
            ("counts = [5, 10, 300]", "posterior means"),
            ("counts = [2, 10, 250]", "probabilities"),
            ("counts = [1, 10, 300]", "raw ratios"),
        ],
        "repair-the-prior": [
            ("log_prior = faulty_log_prior", "each pair twice"),
            (PRIOR.format(RANK, "sd"), "by the variance"),
            (PRIOR.format("len(u)", "sd**2"), "power 2"),
            (PRIOR.format("(len(u) - 1)", "sd**2"), "power 4"),
            (PRIOR.format("adjacent.sum() / 2", "sd**2"), "how many directions"),
        ],
        "hidden-moments": [
            (altered("hidden_field", "np.log(a[0]), r[1], r[2]"), "not 1"),
            (altered("hidden_field", "f(a[0], a[0] + a[1], a[2])"), "Poisson noise"),
            (altered("hidden_field", "r[0], r[1], a[2] / a[1]"), "of the counts"),
            (altered("hidden_field", "r[0], r[1] ** 0.5, r[2]"), "σ² is not"),
        ],
        "weigh-the-scales": [
            (WEIGHTS.format(volume=0, power="n", shift="max(logs)"), "profile likelihood"),
            (WEIGHTS.format(volume=0, power="(n - p)", shift="max(logs)"), "is missing"),
            (WEIGHTS.format(volume=1, power="n", shift="max(logs)"), "n − p"),
            (WEIGHTS.format(volume=1, power="(n - p)", shift=0), "logarithms"),
        ],
        "calibrated-yet-wrong": [
            ("passing_sd = lambda c, tau: (1 + tau**-2) ** -0.5", "true posterior"),
            (altered("passing_sd", "r**2"), "variance"),
        ],
        "league-table": [
            ("high_counties = 18", "raw ratios"),
            ("high_counties = 11", "posterior means"),
            ("high_counties = 12", "posterior means"),
            ("anson_is_worst = np.mean(risks[:, anson] > 1)", "all others"),
        ],
    },
}

OTHER_RIGHT = {
    "7.3": {
        "lag-profile": [DENSITY.format("len(y)")],
        "best-site": [altered("gains", "np.array(r)")],
        "wrong-limit": [RING.format(-2)],
        "sandwich-error": [SANDWICH.format("g @ (np.eye(len(z)) + adjacent) @ g")],
        "no-pseudo-maximum": ["picture = np.zeros((4, 4), bool); picture[1:3, 1:3] = True"],
        "remote-farms": ["change_in_error_model, change_in_lag_model = 2.8, lag.impacts().total"],
    },
    "7.6": {
        "three-leaders": ["counts, expected_counts = [3, 100, 2000], [0.1, 10, 1000]"],
        "repair-the-prior": [PRIOR.format(RANK, "sd**2")],
        "weigh-the-scales": [WEIGHTS.format(volume=1, power="(n - p)", shift="max(logs)")],
        "league-table": ["high_counties, anson_is_worst = 15, 0.3"],
    },
}
