"""Answers that students might give on the sheets about measures, laid out as in answers_lattice.py."""

from tests.course.answers_fields import altered


def greedy(pairs, reach="<", take="min(a[i], b[j])"):
    """A matching that serves the pairs (i, j) in the order of the key `pairs`."""
    return f"""
def best_matching(x, a, y, b, eps):
    flow = np.zeros((len(x), len(y)))
    for _, i, j in sorted(({pairs}, i, j) for i, j in np.ndindex(flow.shape)):
        if abs(x[i] - y[j]) {reach} eps:
            flow[i, j] = {take}
            a[i] -= flow[i, j]
            b[j] -= flow[i, j]
    return flow
"""


def sticks(shares="rng.beta(1, a, (n, k))", rest="np.cumprod(1 - V, axis=1) / (1 - V)"):
    return f"def sticks(a, k, n, rng):\n    V = {shares}\n    return V * {rest}"


def gamma_masses(pieces):
    """A sampler that draws the pieces, whose lengths are L, by the given expression."""
    return f"""
def gamma_masses(intervals, c, theta, n, rng):
    cuts = np.unique(intervals)
    L, size = np.diff(cuts), (n, len(cuts) - 1)
    path = np.c_[np.zeros(n), np.cumsum({pieces}, axis=1)]
    return np.diff(path[:, np.searchsorted(cuts, intervals)])[..., 0]
"""


def level(index, places="np.unique(x, axis=0)"):
    return (
        f"separating_level = lambda x: next((n for n in range(40) if len(np.unique({index}, axis=0)) == "
        f"len({places})), 40)"
    )


def hits(sizes, missed, factor):
    return (
        f"hit_and_miss = lambda v, hit, missed: {factor} * sum((-1)**k * v({missed}.union(*c)) "
        f"for k in range({sizes}) for c in itertools.combinations(hit, k))"
    )


LINEAR_PROGRAM = """
from scipy.optimize import linprog
def best_matching(x, a, y, b, eps):
    n, m = len(x), len(y)
    sums = np.vstack([np.kron(np.eye(n), np.ones(m)), np.kron(np.ones(n), np.eye(m))])
    bounds = [(0, None if near else 0) for near in (abs(x[:, None] - y) < eps).flat]
    return linprog(-np.ones(n * m), sums, np.r_[a, b], bounds=bounds).x.reshape(n, m)
"""
LIBRARY_DISTANCES = """
def atom_distances(a, x, b, y):
    pair = Atoms([x], a), Atoms([y], b)
    return measures.prohorov_distance(*pair), measures.vague_distance(*pair)
"""
# The mass that is out of reach, cell by cell, against the allowance.
COMB_BY_ROOT = """
from scipy.optimize import brentq
comb_distance = lambda n, c: brentq(lambda e: n * c * max(1 / n - 2 * e, 0) - e, 0, 1)
"""
# The mean over T of the mass and its square.
MOMENTS_BY_QUADRATURE = """
from scipy.integrate import quad
def moments(a, b):
    def moment(k):
        return quad(lambda t: np.exp((k * b - 1) * t) * (-np.expm1((a - b) * t) / t)**k, 0, np.inf)[0]
    return moment(1) if b < 1 else np.inf, moment(2) if b <= 0.5 else np.inf
"""
# The sum of the k-th moments of the sticks is a geometric series.
EQUAL_BY_STICKS = "all_equal = lambda a, k: a * special.beta(k + 1, a) / (1 - a / (a + k))"
GRID_BY_SHIFTS = """
def grid_void(a, s):
    u = (np.arange(1000) + 0.5) / 1000
    return np.mean((u > a) & (u + np.ceil(s - u) > s + a))
"""
CONFETTI_BY_HULL = """
from scipy.spatial import ConvexHull
def confetti(intensity, side, h):
    square = side * np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
    overlap = np.prod(np.clip(np.minimum(side, h + side) - np.maximum(0, h), 0, None))
    areas = 2 * side**2 - overlap, ConvexHull(np.vstack([square, square + h])).volume
    return -np.expm1(-intensity * np.array(areas))
"""

WRONG = {
    "3.1": {
        "which-convergence": [
            ("convergence = ['neither'] + convergence[1:]", "sequence 1"),
            ("convergence = convergence[:4] + ['neither'] + convergence[5:]", "sequence 5"),
        ],
        "repair-the-hausdorff": [
            ("distance_to_interval = faulty_distance", "Both faults"),
            ("distance_to_interval = lambda x: faulty_distance(np.sort(x))", "outer gaps"),
            ("distance_to_interval = lambda x: 2 * faulty_distance(np.sort(x))", "midpoint"),
            ("distance_to_interval = lambda x: max(x[0], 1 - x[-1], *np.diff(x) / 2)", "Sort"),
        ],
        "thin-stems": [
            ("by_place = 1.805", "metres"),
            ("by_number = 57 / 126", "kept"),
            ("by_wood = diameter[~thick].sum() / diameter.sum()", "Square"),
            ("rescaled = 0.1", "metres"),
            ("rescaled = by_wood", "by their sum"),
        ],
        "strips-are-not-enough": [
            ("one_pattern, other_pattern = [(0, 0), (1, 1)], [(0, 1), (1, 0)]", "x + y = 0"),
            ("one_pattern, other_pattern = [(0, 1), (1, 2), (2, 0)], [(1, 0), (2, 1), (0, 2)]", "x − y"),
            ("other_pattern = one_pattern[::-1]", "same pattern"),
            ("one_pattern = one_pattern * 2", "distinct"),
        ],
        "two-atoms": [
            (altered("atom_distances", "max(abs(a[1] - a[3]), abs(a[0] - a[2])), r[1]"), "given up"),
            (altered("atom_distances", "min(abs(a[1] - a[3]), r[0]), r[1]"), "total masses"),
            (altered("atom_distances", "min(max(a[::2]), abs(a[1] - a[3]) + abs(a[0] - a[2])), r[1]"), "add up"),
            (altered("atom_distances", "r[0], np.exp(-np.abs(a[1::2]).max()) * r[0] / (1 + r[0])"), "only one atom"),
        ],
        "comb": [
            ("comb_distance = lambda n, c: 0.5 / n", "moves all"),
            ("comb_distance = lambda n, c: c / (1 + n * c)", "both sides"),
            ("comb_distance = lambda n, c: c / (1 + 2 * n)", "not proportional"),
        ],
        "best-matching": [
            (greedy("abs(x[i] - y[j])"), "another needed"),
            (greedy("(i, j)"), "another needed"),
            (greedy("(x[i], j)"), "another needed"),
            (greedy("(x[i], y[j])", reach="<="), "exactly eps"),
            (greedy("(x[i], y[j])", take="a[i]"), "takes more"),
            (altered("best_matching", "r / 2"), "to spare"),
            (altered("best_matching", "r.T"), "shape"),
        ],
    },
    "3.2": {
        "does-it-exist": [
            ("verdicts = verdicts[:2] + ['exists'] + verdicts[3:]", "proposal 3"),
            ("verdicts = verdicts[:3] + ['additive'] + verdicts[4:]", "proposal 4"),
        ],
        "gamma-wood": [
            ("theta = squares.var(ddof=1) / squares.mean()", "99"),
            ("concentration = squares.mean()", "mean mass"),
            ("bare_model = stats.gamma(concentration).cdf(0.5)", "scale=theta"),
            ("bare_data = np.mean(np.histogram2d(*coords.T, 10, bounds)[0] == 0)", "diameter 0"),
        ],
        "one-set-at-a-time": [
            ("joint = np.eye(3) / 3", "{s, t}"),
            ("joint = np.full((3, 3), 1 / 9)", "itself"),
            ("joint = 2 * joint - 1 / 9", "negative"),
        ],
        "repair-the-sticks": [
            ("sticks = faulty_sticks", "whole stick"),
            (sticks(rest="np.cumprod(1 - V, axis=1)"), "whole stick"),
            (sticks("rng.beta(a, 1, (n, k))"), "beta(a, 1)"),
            (sticks("rng.beta(1, a + 1, (n, k))"), "not beta(1, a)"),
            (sticks("rng.beta(1, a, (n, 1)).repeat(k, 1)"), "within a row"),
            (sticks("np.sort(rng.beta(1, a, (n, k)), axis=0)"), "independent"),
            (sticks(rest="1"), "more than 1"),
            (altered("sticks", "r / r.sum(axis=1, keepdims=True)"), "Leave the rest"),
        ],
        "exploding-density": [
            (altered("moments", "np.exp(a[1]) - np.exp(a[0]), r[1]"), "into the exponent"),
            (altered("moments", "r[0], r[0]**2"), "square of the mean"),
            (altered("moments", "r[0], r[1] - r[0]**2"), "variance"),
            (altered("moments", "r[0], r[1] if a[1] < 0.5 else np.inf"), "one corner"),
            (altered("moments", "r[0], r[1] if a[1] <= 0.5 else np.nan"), "exceed 1"),
        ],
        "overlapping-masses": [
            ("gamma_masses = lambda I, c, t, n, rng: rng.gamma(c * np.diff(I)[:, 0], t, (n, len(I)))", "not additive"),
            (gamma_masses("rng.gamma(c * L, 1 / theta, size)"), "not the rate"),
            (gamma_masses("rng.gamma(c, theta * L, size)"), "in the shape"),
            (gamma_masses("rng.gamma(c * L.sum(), theta, (n, 1)) * L / L.sum()"), "wrong law for the piece"),
            (gamma_masses("theta * special.gammaincinv(c * L, rng.random((n, 1)))"), "independent masses"),
        ],
        "all-on-one-atom": [
            ("all_equal = lambda a, k: (1 / (1 + a))**(k - 1)", "not independent"),
            ("all_equal = lambda a, k: stats.beta(1, a).moment(k)", "first atom"),
            ("all_equal = lambda a, k: k == 1", "has atoms"),
        ],
    },
    "3.3": {
        "separating-level": [
            (level("(x * 2.0**n).astype(int)"), "towards 0"),
            (level("np.ceil(x * 2.0**n)"), "lower faces"),
            (level("np.floor(x * 2.0**n)", places="x"), "repeat"),
            (altered("separating_level", "r + 1"), "count from 0"),
        ],
        "forest-gaps": [
            ("both_empty = one_empty**2", "independent"),
            ("both_empty = np.mean(empty[:, 1:] & empty[:, :-1])", "above"),
            ("trees_from_voids = np.sum(~empty)", "several trees"),
            ("trees_from_voids = -np.log(one_empty) / 400", "whole plot"),
        ],
        "repair-the-hits": [
            ("hit_and_miss = faulty_probability", "Both faults"),
            (hits("len(hit)", "missed", "1"), "all the sets"),
            (hits("len(hit) + 1", "set()", "v(missed)"), "not independent"),
        ],
        "no-third-site": [
            ("v1, v2 = 0.8, 0.5", "two sites already"),
            ("v1, v2 = 0.3, 0.4", "two sites already"),
            ("v1, v2 = 0.5, 0.25", "There is such a process"),
            ("v1, v2 = 1 / 3, 0", "There is such a process"),
        ],
        "grid-voids": [
            ("grid_void = lambda a, s: max(1 - a, 0)**2", "not independent"),
            ("grid_void = lambda a, s: max(1 - a - min(a, abs(s)), 0)", "twice"),
            ("grid_void = lambda a, s: max(1 - a - min(a, s % 1), 0)", "wraps round"),
            ("grid_void = lambda a, s: max(s - a, 0) + max(1 - s - a, 0)", "modulo 1"),
        ],
        "two-intervals": [
            ("twin = np.full((2,) * 5, 1 / 32)", "law of the coins"),
            ("twin = (1 + site[1] * (-1)**(site[0] + site[2])) / 32", "[0, 2]"),
            ("twin = (1 + (-1)**(site[0] + site[2] + site[4])) / 32", "[0, 2, 3, 4]"),
            ("twin = (1 + 2 * change) / 32", "negative"),
        ],
        "confetti": [
            (altered("confetti", "1 - r[0], 1 - r[1]"), "chances of a miss"),
            (altered("confetti", "f(a[0], 2 * a[1], a[2])"), "half its side"),
            (altered("confetti", "1 - np.exp(-2 * a[0] * a[1]**2), r[1]"), "not independent"),
            (altered("confetti", "r[0], 1 - np.exp(-a[0] * a[1] * (a[1] + np.hypot(*a[2])))"), "slanting"),
        ],
    },
}

OTHER_RIGHT = {
    "3.1": {
        "repair-the-hausdorff": [
            "distance_to_interval = lambda x: np.diff(np.sort(np.r_[-x.min(), x, 2 - x.max()])).max() / 2"
        ],
        "thin-stems": [
            "by_place, by_number, by_wood, rescaled = 0.181, 0.548, 0.108, 0.053",
            "by_wood = measures.prohorov_distance(Atoms(x, wood), Atoms(x[thick], wood[thick]))",
        ],
        "strips-are-not-enough": [
            "one_pattern, other_pattern = ([*np.add(p, 5).tolist(), (0, 0)] for p in (other_pattern, one_pattern))"
        ],
        "two-atoms": [LIBRARY_DISTANCES],
        "comb": [COMB_BY_ROOT],
        "best-matching": [greedy("(-x[i], -y[j])"), LINEAR_PROGRAM],
    },
    "3.2": {
        "gamma-wood": ["theta, concentration, bare_model, bare_data = 18.47, 0.512, 0.176, 0.39"],
        "one-set-at-a-time": ["joint = (joint.T + 1 / 9) / 2"],
        "repair-the-sticks": [
            "sticks = lambda a, k, n, rng: -np.diff(np.exp(-rng.exponential(1 / a, (n, k)).cumsum(1)), prepend=1)"
        ],
        "exploding-density": [MOMENTS_BY_QUADRATURE],
        "overlapping-masses": [
            gamma_masses("theta / 2 * rng.chisquare(2 * c * L, size)"),
            gamma_masses("rng.gamma(c * L.sum(), theta, (n, 1)) * rng.dirichlet(c * L, n)"),
        ],
        "all-on-one-atom": [EQUAL_BY_STICKS],
    },
    "3.3": {
        "separating-level": [level("x // 0.5**n")],
        "forest-gaps": ["one_empty, both_empty, uniform_empty, trees_from_voids = 0.354, 0.233, 0.0559, 1298"],
        "repair-the-hits": [
            "def hit_and_miss(v, hit, K):\n"
            "    return hit_and_miss(v, hit[1:], K) - hit_and_miss(v, hit[1:], K | hit[0]) if hit else v(K)"
        ],
        "no-third-site": ["v1, v2 = 0.6, 0.2", "v1, v2 = 0.4, 0.05"],
        "grid-voids": [GRID_BY_SHIFTS],
        "two-intervals": [
            "twin = (1 - change / 2) / 32",
            "v = 0.5**site.sum(axis=0)\nv[1, 0, 1, 0, 1] += 0.01\ntwin = se.measures.law_from_voids(v)",
        ],
        "confetti": [CONFETTI_BY_HULL],
    },
}
