"""Answers that students might give on sheets 3.4 to 3.7, laid out as in answers_lattice.py."""

from tests.course.answers_fields import altered


def triangle(n="rng.poisson(mean)", u="1 - np.sqrt(rng.random(n))", v="rng.random(n)"):
    return f"""
def poisson_triangle(intensity, a, b, rng):
    mean = intensity * a * b / 2
    n = {n}
    u = {u}
    return np.c_[a * u, b * (1 - u) * {v}]
"""


def peak(r="rng.random(n) ** (1 / (2 - alpha))", angle="2 * np.pi * rng.random(n)", factor="2 * np.pi"):
    return f"""
def poisson_peak(c, alpha, radius, rng):
    n = rng.poisson({factor} * c * radius ** (2 - alpha) / (2 - alpha))
    z = radius * {r} * np.exp(1j * {angle})
    return np.c_[z.real, z.imag]
"""


def palm(weights="q * levels[:, int(x >= 1)]", second="i", result="np.append(others, x)"):
    return f"""
def palm_sample(levels, q, x, rng):
    w = np.cumsum({weights})
    i, j = np.searchsorted(w, w[-1] * rng.random(2))
    others = np.append(rng.random(rng.poisson(levels[i, 0])), 1 + rng.random(rng.poisson(levels[{second}, 1])))
    return {result}
"""


def blurred(result):
    return f"blur = lambda x, s, rng: {result}"


NEIGHBOURS = """
def mean_neighbours(patterns, r):
    reports = [[np.sum(abs({seen} - u) <= r) - 1 for u in x if 0 <= u <= 1] for x in patterns]
    return np.mean({pooled})
"""
POOLED = "sum(reports, [])"
GAPS = """
def poisson_peak(c, alpha, radius, rng):
    found, t = [], rng.exponential()
    while (r := (t * (2 - alpha) / (2 * np.pi * c)) ** (1 / (2 - alpha))) < radius:
        angle = rng.uniform(-np.pi, np.pi)
        found.append([r * np.cos(angle), r * np.sin(angle)])
        t += rng.exponential()
    return found
"""
PARITY = "w = 2 * stats.binom.pmf(n, {}, 0.5)\nfirst_law, second_law = w * (n % 2), w * (1 - n % 2)"

WRONG = {
    "3.4": {
        "overlapping-counts": [
            (altered("joint_probability", "f(*a[:4], 0)"), "only for disjoint"),
            (altered("joint_probability", "f(*a[:2], a[2] + a[4], a[3] + a[4], a[4])"), "include the shared"),
        ],
        "repair-the-triangle": [
            (triangle(n="rng.poisson(2 * mean)"), "mean number"),
            (triangle(n="int(mean + rng.random())"), "not Poisson"),
            (triangle(n="round(mean)"), "binomial process"),
            ("poisson_triangle = faulty_triangle", "binomial process"),
            (triangle(u="rng.random(n)"), "not uniform"),
            (triangle(v="2 * rng.random(n)"), "outside"),
        ],
        "kth-nearest-point": [
            (altered("mean_distance", "a[0] * f(1, *a[1:])"), "in volume"),
            ("mean_distance = lambda k, t, d: (k / t / se.core.ball_volume(1, d)) ** (1 / d)", "root of the mean"),
        ],
        "no-upper-bound": [
            (peak(r="rng.random(n)"), "do not follow"),
            (peak(angle="np.pi * rng.random(n)"), "do not follow"),
            (peak(angle="np.arctan2(*rng.uniform(-1, 1, (2, n)))"), "diagonals"),
            (peak(factor="np.pi"), "mean number"),
        ],
        "learn-the-intensity": [
            ("expected_count = lambda n, a, b, m, k: m * b", "only given Y"),
            ("expected_count = lambda n, a, b, m, k: b * (k + n) / (1 / m + a)", "not its scale"),
        ],
        "poisson-counts-only": [
            ("change = 0.1 * signs", "negative"),
            ("change = 0 * signs", "at least 0.01"),
            ("change = np.pad([[0.02, -0.02], [-0.02, 0.02]], (0, 2))", "the total"),
        ],
        "empty-quadrats": [("gamma_shape = m**2 / v", "Poisson part"), ("empty_cox = np.exp(-m)", "mean of exp")],
    },
    "3.5": {
        "distinct-triples": [
            ("distinct_triples = lambda a, b, c: a.sum() * b.sum() * c.sum()", "all triples"),
            (altered("distinct_triples", "r - np.sum(a[0] & a[1] & a[2])"), "put back twice"),
        ],
        "repair-the-laplace": [
            ("laplace_estimate = faulty_laplace", "second fault"),
            (altered("laplace_estimate", "f([x for x in a[0] if len(x)], a[1])"), "empty pattern"),
            ("laplace_estimate = lambda xs, f: np.exp(-np.mean([f(x).sum() for x in xs]))", "Jensen"),
        ],
        "interference": [
            (altered("interference", "f(a[0], 0, *a[2:])"), "Poisson variance"),
            (altered("interference", "r[0], r[1] + r[0] ** 2"), "second moment"),
        ],
        "pairs-on-a-ramp": [
            (altered("close_pairs", "2 * r"), "twice"),
            ("close_pairs = lambda c, r: c**2 * (r / 3 - r**2 / 4 + r**4 / 24)", "beyond r = 1"),
        ],
        "three-moments-alike": [
            ("impostor = [0.5, 0, 0.5]", "order 3"),
            ("impostor = [0, 1]", "order 2"),
            ("impostor = stats.poisson.pmf(range(7), 1)", "add up to"),
        ],
        "law-of-a-sum": [
            (altered("law_of_sum", "r * np.exp(-a[0][0])"), "drop out"),
            (altered("law_of_sum", "r / r.sum()"), "can exceed"),
            ("law_of_sum = lambda m, n: stats.poisson.pmf(range(n + 1), m @ np.arange(len(m)))", "indicator"),
        ],
        "high-ground": [
            ("block_sd = np.linalg.norm(sums)", "its own mean"),
            ("diagonal_sd = diagonal_sd**2", "variance"),
        ],
    },
    "3.6": {
        "palm-on-a-table": [
            (altered("others_seen", "r + np.eye(len(r))[a[2]]"), "point itself"),
            (
                "others_seen = lambda x, Q, s: np.average(x, 0, Q * (x[:, s] > 0)) - np.eye(x.shape[1])[s]",
                "count twice",
            ),
        ],
        "repair-the-neighbours": [
            ("mean_neighbours = faulty_neighbours", "Two more faults"),
            (NEIGHBOURS.format(seen="x[(x >= 0) & (x <= 1)]", pooled=POOLED), "outside [0, 1]"),
            (NEIGHBOURS.format(seen="x", pooled="[np.mean(k) for k in reports if k]"), "Pool"),
        ],
        "isolated-on-a-segment": [
            ("isolated_mean = lambda t, r: t * np.exp(-2 * t * r)", "whole line"),
            (altered("isolated_mean", "r / a[0]"), "Multiply"),
        ],
        "crowded-yet-alone": [
            ("total_law = [0, 1]", "others on average"),
            ("total_law = [0.8, 0, 0, 0, 0, 0.2]", "alone"),
            ("total_law = [1]", "no typical point"),
        ],
        "gabriel-neighbours": [
            ("gabriel_degree = lambda t, r: 1 - np.exp(-t * np.pi * r**2)", "diameter"),
            (altered("gabriel_degree", "r / 2"), "two ends"),
        ],
        "palm-of-a-cox": [
            (palm(weights="q"), "evidence"),
            (palm(weights="q * levels.sum(axis=1)"), "its total"),
            (palm(weights="levels[:, int(x >= 1)]"), "include its probability"),
            (palm(result="others"), "exactly one point"),
            (palm(result="np.append(others[1:], x)"), "joint law"),
            (palm(second="j"), "joint law"),
        ],
        "a-trees-view": [("around_tree += 1", "own neighbour"), ("spot_alone = 0.104", "Poisson")],
    },
    "3.7": {
        "undo-the-thinning": [
            ("true_moments = lambda m, v, p: (m / p, v / p**2)", "not scaling"),
            ("true_moments = lambda m, v, p: (m / p, v / p)", "Poisson count"),
        ],
        "repair-the-blur": [
            ("blur = faulty_blur", "pile up"),
            (blurred("np.clip(x + rng.normal(0, s, x.shape), 0, 1)"), "pile up"),
            (blurred("x + rng.normal(0, s, x.shape)"), "left the square"),
            (blurred("(x + rng.normal(0, s, (len(x), 1))) % 1"), "diagonal"),
            (blurred("(x + rng.normal(0, s, 2)) % 1"), "drift"),
            (blurred("(x + rng.normal(0, s**2, x.shape)) % 1"), "standard deviation"),
            (blurred("(x + rng.normal(0, s / 2**0.5, x.shape)) % 1"), "standard deviation"),
            (blurred("1 - abs(1 - abs(x + rng.normal(0, s, x.shape)))"), "near the edges"),
        ],
        "fold-the-line": [
            ("squared_intensity = lambda f, y: f(y**0.5) / (2 * y**0.5)", "one-to-one"),
            ("squared_intensity = lambda f, y: f(y**0.5) + f(-(y**0.5))", "Jacobian is missing"),
        ],
        "a-poor-survey": [
            (altered("recorded_g", "f(*a[:5], a[5] / 2**0.5, a[6])"), "2σ²"),
            (altered("recorded_g", "f(*a[:4], 1, *a[5:])"), "after the thinning"),
        ],
        "alike-after-thinning": [
            ("first_law, second_law = np.eye(13)[11:]", "not below"),
            (PARITY.format(9), "0.00195"),
            ("second_law = first_law", "Both laws"),
        ],
        "strongest-signal": [
            ("strongest_cdf = lambda y, t, b: np.exp(-t * np.pi * y ** (-2 / b))", "by its mean"),
            (altered("strongest_cdf", "1 - r"), "some mast"),
        ],
        "larynx-pairs": [
            ("pairs_observed *= 2", "twice"),
            ("pairs_sd = np.sqrt(pairs * (p**2 - p**4))", "not independent"),
        ],
    },
}

OTHER_RIGHT = {
    "3.4": {
        "repair-the-triangle": [triangle()],
        "no-upper-bound": [GAPS],
        "poisson-counts-only": ["change = np.roll(-0.01 * signs, 1, axis=0).tolist()"],
        "empty-quadrats": ["empty_observed, empty_poisson, gamma_shape, empty_cox = 0.354, 0.056, 0.359, 0.454"],
    },
    "3.5": {
        "pairs-on-a-ramp": [
            "from scipy.integrate import dblquad\n"
            "close_pairs = lambda c, r: dblquad(lambda y, x: c * c * x * y, 0, 1, lambda x: x, "
            "lambda x: min(x + r, 1))[0]"
        ],
        "three-moments-alike": ["impostor = np.array([9, 8, 6, 0, 1]) / 24"],
        "high-ground": [
            "height_sum, diagonal_sd, block_sd = 1117, 360, 2972",
            "block_sd = np.linalg.norm([heights[B.contains(trees.coords)].sum() for B in blocks] - means)",
        ],
    },
    "3.6": {
        "repair-the-neighbours": [NEIGHBOURS.format(seen="x", pooled=POOLED)],
        "crowded-yet-alone": ["total_law = [0.1, 0.89] + [0] * 18 + [0.01]"],
        "palm-of-a-cox": [palm(result="sorted([x, *others])")],
        "a-trees-view": ["around_tree, around_spot, tree_alone, spot_alone = 10.12, 2.25, 0.077, 0.407"],
    },
    "3.7": {
        "repair-the-blur": [blurred("np.mod(x - s * stats.norm.ppf(rng.random(x.shape)), 1).tolist()")],
        "alike-after-thinning": [PARITY.format(10)],
        "larynx-pairs": ["pairs_observed, pairs_mean, pairs_sd = 48, 75.7, 24.8"],
    },
}
