"""Answers that students might give on the sheets of chapter 8, laid out as in answers_lattice.py."""

from tests.course.answers_fields import altered

VISIT = """
def visit(K, u):
    taken = []
    for i in range(len(K)):
        taken.append(u[i] < K[i, i])
        K = K + np.outer(K[i], K[i]) * (-1 / K[i, i] if taken[-1] else {})
    return taken
"""
BY_RATIOS = """
def visit(K, u):
    yes, no = [], []
    for i in range(len(K)):
        (yes if u[i] < chance(K, [*yes, i], no) / chance(K, yes, no) else no).append(i)
    return np.isin(range(len(K)), yes)
"""
HOLE = "given_absent = lambda K, u: np.delete(np.delete(K + np.outer(K[u], K[u]) * {}, u, 0), u, 1)"
MUSEUM = "remaining_stays = lambda rate, b, rng: {}(size=rng.poisson(rate * b / 2)) * b"

WRONG = {
    "8.1": {
        "add-the-shots": [
            (altered("shots", "r[0], f(a[0], a[1] ** 0, *a[2:])[1]"), "includes its amplitude"),
            (altered("shots", "r[::-1]"), "different result"),
        ],
        "rain-from-cones": [
            (altered("rain_moments", "r[0], r[1] / 2, r[2] / 6 * 2**1.5"), "not (E Z)ᵏ"),
            (altered("rain_moments", "r[0], 2 * r[1], r[2] * 10 / 3 / 2**1.5"), "before you integrate"),
        ],
        "repair-the-museum": [
            ("remaining_stays = faulty_remaining", "rate times the mean stay"),
            (MUSEUM.format("rng.random"), "are uniform"),
            (MUSEUM.format("(lambda size: rng.random(size) ** 0.5)"), "whole stays"),
            (MUSEUM.format("(lambda size: rng.random(size) * rng.random(size))"), "wrong law"),
        ],
        "same-two-moments": [
            ("heights, rates = [1], [4]", "only 1 times"),
            ("heights, rates = [2], [2]", "covariance of B is 2"),
        ],
        "size-of-a-cascade": [
            (altered("cascade", "r[0] - 1, *r[1:]"), "immigrant belongs"),
            (altered("cascade", "r[0], r[1], r[1] / r[0]"), "immigrants varies"),
        ],
        "pairs-on-a-ring": [
            (altered("pair_moments", "2 * r[0], 4 * r[1]"), "twice"),
            (altered("pair_moments", "r[0], r[0]"), "not Poisson"),
        ],
        "shade-of-the-spruces": [
            ("observed_sd **= 2", "the variance"),
            ("poisson_sd *= 2**0.5", "Square the response"),
        ],
    },
    "8.2": {
        "best-bounds": [
            ("void_bounds = lambda b: sorted(np.cumsum((-1) ** np.arange(len(b)) * b)[-2:])", "last two"),
            (
                altered("void_bounds", "np.cumsum((-1) ** np.arange(len(a[0])) * a[0])[1::2].max(), r[1]"),
                "not negative",
            ),
        ],
        "exactly-so-many": [
            (altered("law_from_moments", "r * (-1) ** np.arange(len(r))"), "the sign"),
            (
                "law_from_moments = lambda b: [b[j:] @ (-1) ** np.arange(len(b) - j) for j in range(len(b))]",
                "factor is missing",
            ),
        ],
        "repair-the-janossy": [
            ("janossy = faulty_janossy", "ordered list"),
            (altered("janossy", "r / special.factorial(len(a[0])) ** 2"), "multiply"),
        ],
        "cumulants-of-litters": [
            (altered("litter_cumulant", "r / special.factorial(a[3])"), "Taylor coefficient"),
            ("litter_cumulant = lambda mu, s, q, n: mu * (s * q) ** n", "twice in a tuple"),
        ],
        "two-moments-many-voids": [
            ("seldom_empty = [0, 1]", "b₂ = 0"),
            ("seldom_empty = [1 / 3, 1 / 2, 0, 1 / 6]", "right moments"),
        ],
        "covered-line": [
            (altered("covered_terms", "r[0], 2 * r[1]"), "1/2!"),
            ("covered_terms = lambda x, ell, h: (x * ell, -((x * (ell - h)) ** 2) / 2)", "no two intervals overlap"),
        ],
        "how-many-terms": [("cells_order -= 1", "last order"), ("redwood_order += 1", "counted from 0")],
    },
    "8.3": {
        "count-by-coins": [
            (altered("count_law", "f(np.diag(np.diag(a[0])), a[1])"), "not independent"),
            (altered("count_law", "f(np.diag(np.linalg.eigvalsh(a[0])), a[1])"), "of the block"),
        ],
        "these-but-not-those": [
            (altered("chance", "f(a[0], a[1], []) * f(a[0], [], a[2])"), "not independent"),
            (altered("chance", "r * (-1) ** len(a[2])"), "the sign"),
        ],
        "site-by-site": [
            ("visit = faulty_visit", "One more fault"),
            (VISIT.format(0), "not taken changes"),
            (VISIT.format("-1 / (1 - K[i, i])"), "more likely"),
        ],
        "harmless-in-pairs": [
            ("kernel = np.full((3, 3), 0.6)", "block of the sites"),
            ("kernel = np.eye(3)", "only 1"),
        ],
        "exponential-limit": [
            (altered("exponential_limit", "r[0], 1"), "square of"),
            (altered("exponential_limit", "r[0] * 2**0.5, 0.5"), "Gaussian"),
        ],
        "given-a-hole": [
            (HOLE.format(0), "without the condition"),
            (HOLE.format("-1 / K[u, u]"), "Palm kernel"),
            (HOLE.format("-1 / (1 - K[u, u])"), "more likely"),
        ],
        "pines-against-ginibre": [
            ("ginibre_share = 1 - (1 - ginibre_share) * np.exp(-pines.intensity * np.pi * 7.5**2)", "That is F"),
            ("pine_share = np.mean(pines.nearest_distances() <= 7.5)", "should not report"),
        ],
    },
    "8.4": {
        "still-typical": [
            ("arrivals = ['typical'] * 5", "rule 2"),
            ("arrivals = [*arrivals[:4], 'typical']", "rule 5"),
        ],
        "bus-timetable": [
            (altered("waiting", "2 * r[0], r[1]"), "whole gap"),
            ("waiting = lambda g, w: (g.mean() / 2, np.clip(1 - w / g, 0, 1).mean())", "same weight"),
        ],
        "more-buses-longer-waits": [("busy = [10] * 6", "only 5.00"), ("busy = [1, 59]", "less than twice")],
        "repair-the-load": [
            ("loads = faulty_loads", "One more fault"),
            (altered("loads", "r[0], r[1] + 1"), "not one of the others"),
        ],
        "cable-per-station": [
            (altered("cables", "np.multiply(r, a[0])"), "per unit area"),
            (altered("cables", "np.multiply(r, a[0] / a[1])"), "typical house"),
        ],
        "seen-on-arrival": [
            (altered("clinic", "r[0], r[0]"), "PASTA"),
            (altered("clinic", "r[0], r[1] + 1"), "themselves"),
        ],
        "the-nearest-tree": [
            ("surveyed_diameter = true_diameter", "equally often"),
            ("surveyed_diameter = np.average(pines.marks, weights=1 / se.sets.voronoi(pines).areas)", "more likely"),
        ],
    },
    "8.5": {
        "which-are-ergodic": [
            ("kinds = ['mixing'] * 5", "process 2"),
            ("kinds = [*kinds[:2], 'ergodic', *kinds[3:]]", "direction"),
        ],
        "two-kinds-of-mean": [
            (altered("lonely_shares", "r[::-1]"), "wrong order"),
            (altered("lonely_shares", "r[0], r[0]"), "more trees"),
        ],
        "right-density-wrong-world": [("second = [1, 1]", "densities are"), ("second = [0, 1]", "less than ½")],
        "how-large-a-plot": [
            (altered("side_needed", "r**2"), "the area"),
            ("side_needed = lambda k, m, v, e: (k * m) ** -0.5 / e", "Poisson process of children"),
        ],
        "repair-the-blocks": [
            ("block_estimate = faulty_estimate", "Two more"),
            (altered("block_estimate", "r[0], r[1] * a[1]"), "per unit area"),
        ],
        "stop-at-the-nth": [
            ("stopped_estimate = lambda n, R: (n / np.pi / R**2, n**-0.5)", "biased estimate"),
            (altered("stopped_estimate", "r[0], r[1] ** 2"), "Take its root"),
        ],
        "maples-and-oaks": [("maple_factor **= 2", "ratio of the variances"), ("oak_factor *= 0.96**0.5", "unbiased")],
    },
}
OTHER_RIGHT = {
    "8.1": {
        "repair-the-museum": [MUSEUM.format("(lambda size: rng.beta(1, 2, size))")],
        "same-two-moments": ["heights, rates = [10, 1 / 3.7], [0.03, 3.7**2]"],
    },
    "8.2": {"two-moments-many-voids": ["seldom_empty = [1 / 8, 6 / 7, 0, 0, 0, 0, 0, 0, 1 / 56]"]},
    "8.3": {
        "site-by-site": [BY_RATIOS],
        "given-a-hole": [altered("given_absent", "r * np.outer(*[(-1) ** np.arange(len(r))] * 2)")],
        "harmless-in-pairs": ["kernel = 0.7 * np.eye(3) + 0.3 * (1 - np.eye(3))"],
    },
    "8.4": {"the-nearest-tree": ["surveyed_diameter = round(surveyed_diameter, 1)"]},
    "8.5": {"right-density-wrong-world": ["first, second = [1, 0, 0], [1, 0, 0, 0, 0, 1]"]},
}
