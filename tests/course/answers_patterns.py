"""Answers that students might give on the sheets about stationary point patterns, laid out as in answers_lattice.py."""

from tests.course.answers_fields import altered

LIBRARY = "from spatialedu import points\npattern = lambda x, s: se.PointPattern(x, se.Box((0, s[0]), (0, s[1])))\n"
STRIPES = "def striped_density(dx, dy, a, b):\n    t = {}\n    return (1 - t) * (a * a + b * b) / 2 + t * a * b"
START = """
def stationary_start(b, n, m, rng):
    u, v, steps = rng.random(n), rng.random(n), rng.random((n, m))
    {}
    return b * steps.cumsum(axis=1)
"""
LONG_RUN = """
def stationary_start(b, n, m, rng):
    x = rng.uniform(0, b, (n, 90)).cumsum(axis=1) - 10 * b
    return np.sort(np.where(x > 0, x, np.inf), axis=1)[:, :m]
"""
CORNER = """
def corner_weight(a, b, r):
    s = np.arccos(min(a / r, 1)) + np.arccos(min(b / r, 1))
    return 1 / (1 - {} / (2 * np.pi))
"""
MATERN_TWO = """
from scipy.integrate import dblquad
def matern_two_g(m, q):
    both = dblquad(lambda s, t: np.exp(-m * t - m * s + m * q * {}), 0, 1, 0, lambda t: t)[0]
    return 2 * both * (m / (1 - np.exp(-m))) ** 2
"""


def border(inner="depth >= r", found="gaps.min(1) <= r", empty="np.nan"):
    return f"""
def border_g(x, sides, r):
    gaps, depth = cdist(x, x) + np.diag([np.inf] * len(x)), np.minimum(x, sides - x).min(1)
    inner = {inner}
    return np.mean(({found})[inner]) if inner.any() else {empty}
"""


def clusters(margin="R", count="rng.poisson", sizes="rng.poisson(size, len(p))", power=0.5, turn=2):
    return f"""
def matern_clusters(intensity, size, R, rng):
    p = rng.uniform(-{margin}, 1 + {margin}, ({count}(intensity * (1 + 2 * {margin}) ** 2), 2))
    p = np.repeat(p, {sizes}, axis=0)
    z = R * rng.random(len(p)) ** {power} * np.exp({turn}j * np.pi * rng.random(len(p)))
    x = p + np.c_[z.real, z.imag]
    inside = np.abs(x - 0.5).max(axis=1) <= 0.5
    return x[inside], p[inside]
"""


def family(orders=2, variance=2, parent=1):
    return (
        "family_k = lambda r, p, c, s: np.pi * r**2 - (c**2 * np.expm1(-(r / s) ** 2 / 4) + "
        f"{orders} * c * np.expm1(-(r / s) ** 2 / {variance})) / (p * np.float64({parent} + c) ** 2)"
    )


WRONG = {
    "4.1": {
        "kinds-of-invariance": [
            ("invariance = ['stationary'] + invariance[1:]", "process 1"),
            ("invariance = invariance[:3] + ['stationary'] + invariance[4:]", "process 4"),
        ],
        "repair-the-bumps": [
            ("diggle_estimate = faulty_estimate", "Both faults"),
            ("diggle_estimate = lambda *a: faulty_estimate(*a) / (np.sqrt(2 * np.pi) * a[2])", "uniform correction"),
            (altered("diggle_estimate", "r * np.sqrt(2 * np.pi) * a[2]"), "on the line"),
        ],
        "striped-pairs": [
            ("striped_density = lambda dx, dy, a, b: (a + b) ** 2 / 4", "not independent"),
            (STRIPES.format("min(abs(dx), 1)"), "same soil again"),
            (STRIPES.format("1 - abs(np.hypot(dx, dy) % 2 - 1)"), "not isotropic"),
        ],
        "thrown-sticks": [
            ("typical_distance = D.mean()", "whole plot"),
            ("stick_distance = search.query(sticks)[0].mean()", "from the stick"),
            ("stick_distance = D[np.unique(chosen)].mean()", "as often"),
            ("lonely_share = 0.09", "share of the trees"),
        ],
        "not-always-lonely": [
            ("gaps = [1, 10]", "ratio is 1.000"),
            ("gaps = [1, 1, 5, 5]", "below 0.5"),
            ("gaps = [1, 1, 1, 0, 20, 0]", "positive"),
        ],
        "undo-the-bias": [
            (altered("typical_from_nearest", "1 / a[0].mean(), r[1]"), "size-biased"),
            (altered("typical_from_nearest", "r[0], a[1].mean()"), "plain mean"),
            (altered("typical_from_nearest", "r[0], np.average(a[1], weights=a[0])"), "second time"),
            (altered("typical_from_nearest", "r[0], r[0] * r[1]"), "Divide"),
        ],
        "stationary-start": [
            (START.format("pass"), "Palm version"),
            (START.format("steps[:, 0] = 0"), "not a point"),
            (START.format("steps[:, 0] = u * v"), "share of an ordinary gap"),
            (START.format("steps[:, 0] = u**0.5"), "whole size-biased gap"),
            (START.format("steps = 1 - steps**0.5"), "later gaps"),
            (START.format("steps[:] = v[:, None]; steps[:, 0] = 1 - u**0.5"), "within a row"),
        ],
    },
    "4.2": {
        "border-g": [
            (border(inner="depth >= 0"), "uncorrected"),
            (border(inner="depth > r"), "exactly r from the boundary"),
            (border(inner="x.min(1) >= r"), "four edges"),
            (border(found="gaps.min(1) < r"), "neighbour at exactly r"),
            (border(found="gaps[:, inner].min(1) <= r"), "may still be"),
            (border(empty=0), "NaN"),
        ],
        "repair-the-k": [
            ("translation_k = faulty_k", "with itself"),
            ("translation_k = lambda x, s, r: s.prod() * (faulty_k(x, s, r) - faulty_k(x, s, 0))", "sign of a lag"),
            (altered("translation_k", "r / a[1].prod()"), "factor |W|"),
            (altered("translation_k", "r / 2"), "ordered pairs"),
        ],
        "corner-weight": [
            (altered("corner_weight", "1 / r"), "the share"),
            (CORNER.format("2 * s"), "overlap"),
            (CORNER.format("s"), "both sides"),
        ],
        "swedish-pines": [
            ("deepest = at", "position"),
            ("missing = missing / pines.intensity", "an area"),
            ("ring_ratio = outer / (np.pi * 12.5**2)", "whole disc"),
        ],
        "two-verdicts": [
            ("two_faced = two_faced / 2", "too close"),
            ("two_faced = (two_faced - 0.5) * 1.6 + 0.5", "only"),
            ("two_faced = two_faced + 0.5", "unit square"),
        ],
        "twins": [
            (altered("twin_summaries", "1 - np.exp(-4 * a[0] * a[1]), *r[1:]"), "both twins"),
            (altered("twin_summaries", "r[0], r[0], r[2]"), "G is not"),
            (altered("twin_summaries", "*r[:2], 2 * r[2] - 2 * a[0]"), "which is 2ρ"),
            (altered("twin_summaries", "f(a[0] * (1 - 1e-12), *a[1:])"), "exactly r"),
        ],
        "equal-triples": [
            ("cell_law = [1 / 2, 0, 1 / 2, 0, 0, 0]", "triples"),
            ("cell_law = [0, 1, 0, 0, 0, 0]", "pairs"),
            ("cell_law = np.array([0.368, 0.368, 0.184, 0.061, 0.015, 0.004])", "pairs"),
        ],
    },
    "4.3": {
        "read-the-thomas": [
            (altered("thomas_parameters", "*r[:2], r[2] ** 2"), "its square"),
            (altered("thomas_parameters", "f(a[0], a[1] + 1, a[2])"), "excess"),
            (altered("thomas_parameters", "a[2], a[0] / a[2], r[2]"), "one over"),
        ],
        "log-gaussian-products": [
            (altered("product_density", "f(a[0], 2 * a[1])"), "half"),
            (altered("product_density", "np.exp(a[0] + a[1][0, 0] / 2) ** len(a[1])"), "correlated"),
            (altered("product_density", "r / np.exp(np.trace(a[1]) / 2)"), "diagonal"),
        ],
        "repair-the-clusters": [
            ("matern_clusters = faulty_clusters", "times the area"),
            (clusters(power=1), "not uniform"),
            (clusters(margin="0"), "outside the square"),
            (clusters(margin="R / 2"), "outside the square"),
            (clusters(turn=1), "direction"),
            (clusters(count="round"), "should be random"),
            (clusters(sizes="rng.poisson(size, len(p)).clip(0, 3)"), "Poisson number of children"),
        ],
        "one-too-many": [
            ("proposals = [[0, 0], [0.9, 0], [-0.9, 0], [0, 0.9], [0, -0.9]]", "4 without"),
            ("proposals = proposals[::-1]", "keeps 5"),
            ("proposals = proposals / 2", "1 without"),
        ],
        "thinned-pines": [
            ("rivals_two = filled", "That is λa"),
            ("rivals_high = rivals_low", "smaller root"),
            ("peak_high = 1.05", "fewer rivals"),
        ],
        "parents-stay": [
            (family(orders=0, parent=0), "without its parents"),
            (family(orders=1), "ordered"),
            (family(variance=4), "one offset"),
            (family(parent=0), "add to the intensity"),
        ],
        "matern-two-pairs": [
            ("matern_two_g = lambda m, q: np.exp(m * q)", "Matérn I."),
            (altered("matern_two_g", "r / 2"), "factor 2"),
            (MATERN_TWO.format("t"), "later of the two"),
        ],
    },
}

OTHER_RIGHT = {
    "4.1": {
        "striped-pairs": [STRIPES.format("np.arccos(np.cos(np.pi * dx)) / np.pi")],
        "thrown-sticks": ["typical_distance, stick_distance, lonely_share = 4.69, 12.27, 0.41"],
        "not-always-lonely": ["gaps = (1, 1000, 1, 30, 30)"],
        "stationary-start": [START.format("steps[:, 0] = np.minimum(u, v)"), LONG_RUN],
    },
    "4.2": {
        "border-g": [
            border(),
            LIBRARY + "border_g = lambda x, s, r: points.nearest_neighbour_cdf(pattern(x, s), r, 'border').value[0]",
        ],
        "repair-the-k": [
            LIBRARY + "translation_k = lambda x, s, r: points.k_function(pattern(x, s), r, 'translation').value[0]"
        ],
        "corner-weight": ["corner_weight = lambda a, b, r: 1 / se.Box((0, 99), (0, 99)).sphere_share([[a, b]], r)[0]"],
        "swedish-pines": ["deepest, missing, ring_ratio = 7.5, 0.79, 1.29"],
        "two-verdicts": ["two_faced = [(0.061 * i, 0.061 * j) for i in range(10) for j in range(10)]"],
        "equal-triples": ["cell_law = np.array([9, 8, 6, 0, 1, 0]) / 24"],
    },
    "4.3": {
        "repair-the-clusters": [clusters(), clusters(margin="2 * R")],
        "one-too-many": ["proposals = [[0, 0], [0.9, 0], [0.3, 0.9], [-0.75, 0.55], [-0.75, -0.55], [0.3, -0.9]]"],
        "thinned-pines": ["rivals_two, rivals_low, rivals_high, peak_high = 0.123, 0.133, 3.367, 3.73"],
        "parents-stay": [family()],
        "matern-two-pairs": [MATERN_TWO.format("s")],
    },
}
