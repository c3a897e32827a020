"""Answers that students might give on the sheets about lattice data.

WRONG lists (code, part of the diagnosis it must get); OTHER_RIGHT lists right answers that are written
differently from the solutions. The code runs after the sheet's solutions, and may use their names.
"""

SWEEP = """
def gibbs_sweep(z, neighbours, beta, rng):
    for i in {order}:
        z[i] = rng.random() < 1 / (1 + np.exp(-{factor} * beta * np.sum(2 * z[neighbours[i]] - 1)))
    return z
"""
CAR = """
def sample_car(B, t, size, rng):
    Q = (np.eye(len(B)) - B) / t[:, None]
    L, e = np.linalg.cholesky(Q), rng.normal(size=(size, len(B)))
    return """
LOCAL = "local_null = lambda y, i, k, size, rng: "
SUBSETS = "[B for s in range({}, len(A) + 1) for B in itertools.combinations(A, s)]"
PSI = "np.log(p[tuple(int(i in B) for i in range(p.ndim))])"

WRONG = {
    "0": {
        "kinds-of-data": [
            ("kinds = ['geostatistical', 'points', 'lattice', 'points']", "study 4"),
            ("kinds = ['points', 'points', 'lattice', 'lattice']", "study 1"),
            ("kinds = 'lattice'", "list of 4"),
        ],
        "grid-pairs": [
            ("grid_pairs = lambda r, c: 4 * r * c - 2 * r - 2 * c", "twice"),
            ("grid_pairs = lambda r, c: 2 * r * (c - 1)", "expected: 1"),
            ("def grid_pairs(r, c): print(2 * r * c - r - c)", "return statement"),
        ],
        "neighbour-mean": [
            ("f = neighbour_mean; neighbour_mean = lambda z, e: f(z, e).astype(z.dtype)", "cut to integers"),
            (
                "neighbour_mean = lambda z, e: [z[e[e[:, 0] == i, 1]].mean() for i in range(len(z))]",
                "both of its sites",
            ),
            (
                "right = neighbour_mean; neighbour_mean = lambda z, e: np.nan_to_num(right(z, e))",
                "NaN, not 0",
            ),
        ],
        "variance-of-a-mean": [
            ("variance_of_mean = lambda n, rho: (1 + 2 * rho) / n", "end plots"),
            ("variance_of_mean = lambda n, rho: 1 / n + (n - 1) * rho / n**2", "twice"),
        ],
        "odd-county-out": [
            ("odd_county = sids['name'][rate.argmax()]", "whole state"),
            ("odd_county = np.abs(gap).argmax()", "as a string"),
        ],
    },
    "1.1": {
        "local-characteristic": [
            ("prob_one = lambda z, b, h: (1 + np.tanh(b * (np.sum(2 * z - 1) + h))) / 2", "±1 spins"),
            ("prob_one = lambda z, b, h: 1 / (1 + np.exp(-b * np.sum(2 * z - 1) - h))", "multiplied by β"),
            ("prob_one = lambda z, b, h: 1 / (1 + np.exp(-b * (z.sum() + h)))", "state 0 count"),
        ],
        "count-cliques": [
            (
                "clique_counts = lambda r, c: (r * c, 2 * r * c - r - c, 4 * (b := (r - 1) * (c - 1)), b)",
                "diagonal",
            ),
            (
                "right = clique_counts; clique_counts = lambda r, c: np.multiply(right(r, c), (1, 2, 1, 1))",
                "twice",
            ),
        ],
        "chain-as-field": [
            ("between = lambda P, a, b: P[a]", "past only"),
            ("between = lambda P, a, b: P[a] * P[b] / np.sum(P[a] * P[b])", "column"),
        ],
        "conditional-independence": [
            (
                "independent_given = lambda p: np.allclose(p[0, 0] * p[1, 1], p[0, 1] * p[1, 0], atol=0)",
                "expected: False",
            ),
            (
                "independent_given = lambda p: np.allclose(p * p.sum((0, 1)), p.sum(1)[:, None] * p.sum(0))",
                "rare value",
            ),
            (
                "independent_given = lambda p: np.allclose(p.sum(2), np.outer(p.sum((1, 2)), p.sum((0, 2))))",
                "plain",
            ),
            (
                "independent_given = lambda p: np.allclose(p, p.sum(1)[:, None] * p.sum(0) / p.sum((0, 1)))",
                "never occurs",
            ),
            ("independent_given = lambda p: np.linalg.matrix_rank(p[..., 0]) <= 1", "expected: False"),
        ],
        "independent-yet-neighbours": [
            ("counterexample = reports_truly / 4", "positive"),
            ("counterexample = np.full((2, 2, 2), 1 / 8)", "stay so"),
            ("counterexample = se.lattice.Ising(se.lattice.Graph.path(3), 1).exact().probabilities", "not independent"),
        ],
        "mobius-inversion": [
            (
                f"potential = lambda p, A: sum((-1) ** (len(A) - len(B)) * {PSI} for B in {SUBSETS.format(0)})",
                "reversed",
            ),
            (
                f"potential = lambda p, A: -sum((-1) ** (len(A) - len(B)) * {PSI} for B in {SUBSETS.format(1)})",
                "empty set",
            ),
        ],
        "auto-poisson": [
            ("log_step = lambda k, a, b: -2 * a - b * (2 * k + 1) - np.log(k + 1)", "factorial"),
            ("log_step = lambda k, a, b: 2 * a + b * (2 * k + 1) - 2 * np.log(k + 1)", "minus sign"),
        ],
        "repair-the-sampler": [
            ("gibbs_sweep = faulty_sweep", "already redrawn"),
            (SWEEP.format(order="range(len(z))", factor=-1), "sign"),
            (SWEEP.format(order="range(len(z))", factor=1.25), "too often"),
            (SWEEP.format(order="range(len(z))", factor=2), "too often"),
            (SWEEP.format(order="range(len(z))", factor=0.5), "too rarely"),
            (SWEEP.format(order="range(len(z) - 1)", factor=1), "every site"),
            ("gibbs_sweep = lambda z, *_: z", "every site"),
        ],
        "wheat-temperature": [
            ("wheat_agreement = np.mean(high[i] & high[j])", "low plots"),
            ("wheat_beta = np.log(0.650 / 0.350)", "stood alone"),
        ],
    },
    "1.2": {
        "full-conditional": [
            (
                "full_conditional = lambda Q, m, z, i: (m[i] - Q[i] @ (z - m) / Q[i, i], 1 / Q[i, i])",
                "leave out",
            ),
            (
                "f = full_conditional; full_conditional = lambda Q, m, z, i: (f(Q, m, z, i)[0], Q[i, i])",
                "precision",
            ),
        ],
        "ar1-precision": [
            (
                "ar1_precision = lambda n, f, s: (A := np.eye(n) - f * np.eye(n, k=-1)).T @ A / s",
                "not stationary",
            ),
            (
                "ar1_precision = lambda n, f, s: ((1 + f**2) * np.eye(n) - f * (np.eye(n, k=1) + np.eye(n, k=-1))) / s",
                "two ends",
            ),
        ],
        "fourth-conditional": [
            ("forced = lambda a0, a1, b0: b0 * a1 / a0", "odds"),
            ("right = forced; forced = lambda a0, a1, b0: right(a1, a0, b0)", "swapped"),
        ],
        "symmetric-but-improper": [
            ("B_bad, tau2_bad = [[0, 2], [2, 0]], [1, 1]", "above 0.3"),
            ("B_bad, tau2_bad = 0.25 * (1 - np.eye(5)), np.ones(5)", "intrinsic"),
            ("tau2_bad = np.arange(1, 6)", "incompatible"),
        ],
        "repair-the-simulator": [
            ("sample_car = faulty_sample_car", "SAR"),
            (CAR + "np.linalg.solve(L, e.T).T", "transpose"),
            (CAR + "np.repeat(e[::2], 2, axis=0) @ np.linalg.inv(L)", "Consecutive rows"),
            (CAR + "e @ np.linalg.cholesky(np.linalg.inv(Q))", "eps @ L.T"),
            (CAR + "e @ L.T", "not its inverse"),
            (CAR + "np.sign(e) @ np.linalg.inv(L)", "Gaussian"),
        ],
        "sar-as-car": [
            ("sar_as_car = lambda B, s: (B, s * np.ones(len(B)))", "same B"),
            ("right = sar_as_car; sar_as_car = lambda B, s: right(B.T, s)", "other order"),
        ],
        "compatible-variances": [
            ("right = compatible_variances; compatible_variances = lambda B: right(B.T)", "upside down"),
            (
                "compatible_variances = lambda B: np.cumprod([1, *np.diag(B, -1) / np.diag(B, 1)])",
                "must be positive",
            ),
        ],
        "wheat-car": [("wheat_b *= 4", "not on their mean"), ("b_limit = 0.25", "infinite grid")],
    },
    "1.3": {
        "join-counts": [
            ("joins = lambda z, W: (z @ W @ z, np.sum(W * (z[:, None] != z)))", "twice"),
            ("joins = lambda z, W: (z @ W @ z / 2, z @ W @ (1 - z))", "symmetric"),
        ],
        "gearys-c": [
            (
                "gearys_c = lambda z, W: np.sum(W * np.subtract.outer(z, z) ** 2) / (2 * W.sum() * z.var())",
                "n − 1",
            ),
            (
                "gearys_c = lambda z, W: np.sum(W * np.subtract.outer(z, z) ** 2) / (2 * len(z) * z.var(ddof=1))",
                "actual sum",
            ),
        ],
        "variance-on-a-ring": [
            ("bb_variance = lambda n, p: n * p**2 * (1 - p**2)", "not binomial"),
            ("bb_variance = lambda n, p: n * (p**2 - p**4) + n * (p**3 - p**4)", "twice"),
        ],
        "repair-the-p-value": [
            ("geary_p_value = faulty_p_value", "other tail"),
            ("geary_p_value = lambda c, s: np.mean(s <= c)", "never 0"),
            ("geary_p_value = lambda c, s: (1 + np.sum(s < c)) / (1 + len(s))", "ties"),
        ],
        "moran-above-one": [
            ("z_big, edges_big = range(10), [(i, i + 1) for i in range(9)]", "not above 1"),
            ("edges_big = core", "not connected"),
        ],
        "conditional-shuffle": [
            (
                LOCAL + "np.resize([y[i] * np.mean(c) for c in itertools.combinations(np.delete(y, i), k)], size)",
                "afresh",
            ),
            (LOCAL + "y[i] * rng.choice(np.delete(y, i), (size, k)).mean(axis=1)", "without replacement"),
            (LOCAL + "[y[i] * rng.permutation(y)[:k].mean() for _ in range(size)]", "keeps its value"),
            (LOCAL + "np.full(size, y[i] * rng.permutation(np.delete(y, i))[:k].mean())", "afresh"),
        ],
        "irish-roads": [
            (
                "left_p = se.lattice.moran(se.lattice.residuals(eire['OWNCONS'], X), W).p_value",
                "independent observations",
            ),
            ("raw_moran = se.lattice.moran(eire['OWNCONS'], W > 0).statistic", "binary"),
        ],
    },
}

OTHER_RIGHT = {
    "0": {
        "kinds-of-data": ["kinds = ('Geostatistical', 'points ', 'lattice', 'LATTICE')"],
        "odd-county-out": ["odd_county = 'alleghany'"],
    },
    "1.1": {
        "count-cliques": ["right = clique_counts; clique_counts = lambda r, c: np.array(right(r, c))"],
        "repair-the-sampler": [
            SWEEP.format(order="rng.permutation(len(z))", factor=1),
            SWEEP.format(order="rng.integers(len(z), size=len(z))", factor=1),
        ],
        "wheat-temperature": ["wheat_agreement, wheat_beta = 0.650, 0.53"],
    },
    "1.2": {
        "ar1-precision": [
            "import scipy.sparse as sp; f = ar1_precision; ar1_precision = lambda *a: sp.csr_array(f(*a))"
        ],
        "symmetric-but-improper": ["B_bad, tau2_bad = -0.3 * se.lattice.Graph.grid(6, 6).weights('binary'), 1"],
        "repair-the-simulator": [CAR + "rng.multivariate_normal(np.zeros(len(B)), np.linalg.inv(Q), size)"],
        "wheat-car": ["wheat_b, b_limit = 0.2515, 0.2523"],
    },
    "1.3": {
        "conditional-shuffle": [
            LOCAL + "y[i] * rng.permuted(np.tile(np.delete(y, i), (size, 1)), axis=1)[:, :k].mean(axis=1)"
        ],
        "irish-roads": ["raw_moran, left_moran, left_p = 0.713, 0.337, 0.00056"],
    },
}
