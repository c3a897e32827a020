"""Answers that students might give on the sheets about testing and fitting, laid out as in answers_lattice.py."""

from tests.course.answers_fields import altered

RINGS = """
def ring_test(counts, edges):
    sizes = {}
    return tuple(stats.chisquare(counts, counts.sum() * sizes / sizes.sum(), ddof={}))
"""
DEVIATION = """
def studentised_p(c):
    c = {columns}
    u = (np.abs(c - c[{mean}:].mean(0)) / c[{spread}:].std(0, ddof=1)).max(1)
    return {p}
"""
LEAVE_ONE_OUT = """
def studentised_p(c):
    c = c[:, c.std(0) > 1e-12]
    rests = [np.delete(c, i, 0) for i in range(len(c))]
    u = np.array([np.max(np.abs(row - rest.mean(0)) / rest.std(0)) for row, rest in zip(c, rests)])
    return np.mean(u >= u[0])
"""
ENVELOPE = """
def rank_envelope(c, k):
    up = stats.rankdata(c, axis=0)
    both = np.minimum(up, len(c) + 1 - up)
    words = [{}]
    kept = c[{}]
    return kept.min(0), kept.max(0)
"""
WORDS, KEPT = "sorted(row) for row in both", "[sum(v <= w for v in words) > k for w in words]"
SITES = "sites = (np.indices((10, 5)).reshape(2, -1).T + 0.45) / (10, 5)\n"
THOMAS = """
def fit_thomas(r, g, q, intensity):
    def contrast(logs):
        parents, sigma = np.exp(logs)
        return np.sum((g**q - (1 + np.exp(-r**2 / 4 / sigma**2) / (4 * np.pi * sigma**2 * parents)) ** q) ** 2)
    parents, sigma = np.exp(optimize.minimize(contrast, np.log({}), method="Nelder-Mead").x)
    return parents, intensity / parents, sigma
"""
QUADRATURE = """
from scipy import integrate, stats
def inflation(parents, size, sigma, a, b):
    h = lambda x: np.exp(-x**2 / 4 / sigma**2) / np.sqrt(4 * np.pi * sigma**2)
    stays = lambda side: 2 * integrate.quad(lambda x: (1 - x / side) * h(x), 0, side)[0]
    return 1 + size * stays(a) * stays(b)
"""
PSEUDO = """
def log_pl(x, places, beta, gamma, R):
    inner = lambda y: y[np.all((y >= R) & (y <= 1 - R), axis=1)]
    t = lambda y: np.sum(cdist(y, {others}) <= R, axis=1)
    return np.sum(np.log(beta) + (t(inner(x)) - {own}) * np.log(gamma)) - beta * np.sum(gamma ** t({nodes})) / {cells}
"""
NAIVE = """
def likelihood_ratio(theta, psi, observed, simulated):
    w = np.exp((simulated - {0}) @ (theta - psi))
    return (observed - {0}) @ (theta - psi) - np.log(w.mean()), w.sum() ** 2 / (w @ w)
"""
LOG_SUMS = """
def likelihood_ratio(theta, psi, observed, simulated):
    e, total = simulated @ (theta - psi), special.logsumexp
    return observed @ (theta - psi) - total(e, b=1 / len(e)), np.exp(2 * total(e) - total(2 * e))
"""


def deviation(columns="c[:, c.std(0) > 0]", mean=0, spread=0, p="np.mean(u >= u[0])"):
    return DEVIATION.format(columns=columns, mean=mean, spread=spread, p=p)


def pseudo(others="x", own=1, nodes="inner(places)", cells="len(places)"):
    return PSEUDO.format(others=others, own=own, nodes=nodes, cells=cells)


WRONG = {
    "7.4": {
        "rings-round-a-chimney": [
            (RINGS.format("np.ones(len(counts))", 0), "unequal areas"),
            (RINGS.format("np.diff(edges)", 0), "width"),
            (RINGS.format("np.diff(edges**2)", -1), "degree of freedom"),
            (altered("ring_test", "r[0], 1 - r[1]"), "upper tail"),
        ],
        "many-distances": [
            ("false_alarm = lambda s, k, m: 1 - (1 - k / (s + 1)) ** m", "two sides"),
            ("false_alarm = lambda s, k, m: 1 - (1 - 2 * k / s) ** m", "s + 1 curves"),
            ("enough = 1999", "Bonferroni"),
        ],
        "under-the-radar": [
            (SITES + "disguised = np.vstack([sites, sites + 0.0005])", "too even"),
            (SITES + "disguised = np.vstack([sites, sites + 0.0005]) / 2", "vary too much"),
            (SITES + "disguised = np.vstack([sites, sites])", "distinct"),
            ("disguised = np.random.default_rng(1).random((100, 2))", "nearest neighbour"),
        ],
        "repair-the-deviation": [
            ("studentised_p = faulty_p", "mean and the spread"),
            (deviation(spread=1), "spread, too"),
            (deviation(mean=1), "mean, too"),
            (deviation(p="np.mean(u[1:] >= u[0])"), "never 0"),
            (deviation(p="(1 + np.sum(u > u[0])) / len(u)"), "ties"),
            (deviation(columns="c"), "Leave out"),
        ],
        "rank-envelope": [
            ("rank_envelope = lambda c, k: np.sort(c, axis=0)[[k, -k - 1]]", "pointwise"),
            (ENVELOPE.format("min(row) for row in both", KEPT), "worst rank"),
            (ENVELOPE.format("sorted(row) for row in up", KEPT), "nearer end"),
            (ENVELOPE.format(WORDS, KEPT.replace("> k", ">= k")), "exactly k"),
            (ENVELOPE.format(WORDS, "sorted(range(len(c)), key=words.__getitem__)[k:]"), "together"),
        ],
        "best-of-nine-grids": [
            ("true_level = 1 - 0.95**9", "independent"),
            ("honest = reported", "one grid"),
            ("honest = 9 * reported", "too high"),
            ("honest = 1 - honest", "Small values"),
        ],
        "cost-of-fitting": [
            ("actual_level = lambda alpha, a: alpha", "nominal"),
            ("actual_level = lambda alpha, a: stats.norm.sf(stats.norm.isf(alpha) / (1 - a))", "variances"),
            ("actual_level = lambda alpha, a: stats.norm.sf(stats.norm.isf(alpha) / (1 + a) ** 0.5)", "independent"),
        ],
    },
    "7.5": {
        "two-soils": [
            (altered("clay_effect", "np.log(a[2] / a[0]), r[1]"), "areas differ"),
            (altered("clay_effect", "r[0], a[2] ** -0.5"), "whole matrix"),
            (altered("clay_effect", "np.log(a[2] / a[3]), r[1]"), "θ0 + θ1"),
        ],
        "change-of-sign": [
            ("zone_areas, zone_counts = np.ones((2, 2)), [[4, 1], [200, 50]]", "-1.386, which is not above"),
            ("zone_areas, zone_counts = np.ones((2, 2)), [[1, 4], [50, 200]]", "1.386, which is not below"),
            ("zone_counts = [[400, 0], [200, 5000]]", "whole number"),
        ],
        "contrast-on-g": [
            (altered("fit_thomas", "r[0], r[1], r[2] * 2**0.5"), "√2"),
            (altered("fit_thomas", "f(*a[:2], 1, a[3])"), "power q"),
            (altered("fit_thomas", "r[0], 1 / r[1], r[2]"), "mean cluster size"),
            (THOMAS.format("[10, 0.1]"), "unit of length"),
        ],
        "price-of-clustering": [
            ("inflation = lambda parents, size, *_: 1 + size", "large window"),
            (altered("inflation", "r**0.5"), "standard error"),
            (altered("inflation", "f(*a[:2], a[2] / 2**0.5, *a[3:])"), "2σ²"),
        ],
        "repair-the-pseudo-likelihood": [
            ("log_pl = faulty_log_pl", "own neighbour. The points in the border"),
            (pseudo(own=0), "own neighbour"),
            (pseudo(others="inner(x)"), "still count"),
            (pseudo(cells="len(inner(places))"), "area"),
            (pseudo(nodes="places"), "like the sum"),
        ],
        "monte-carlo-likelihood": [
            (NAIVE.format(0), "overflow"),
            (NAIVE.format("observed"), "overflow"),
            (altered("likelihood_ratio", "r[0] - np.log(len(a[3])), r[1]"), "their sum"),
            (altered("likelihood_ratio", "r[0], r[1] / len(a[3])"), "effective number is not"),
        ],
        "young-pines": [
            ("doubling = 1 / poisson.coefficients[1]", "factor e"),
            ("z_cluster = z_poisson", "independence"),
            ("residual = -residual", "observed minus expected"),
            ("spread = 162**0.5", "Poisson process"),
            ("spread = 48", "Refit"),
        ],
    },
}

OTHER_RIGHT = {
    "7.4": {
        "rings-round-a-chimney": [RINGS.format("np.diff(edges**2)", 0)],
        "under-the-radar": ["disguised = 1 - disguised[::-1, ::-1]"],
        "repair-the-deviation": [deviation(), LEAVE_ONE_OUT],
        "rank-envelope": [
            ENVELOPE.format(WORDS, KEPT),
            "def rank_envelope(c, k):\n    test = points.Envelope(np.arange(c.shape[1]), c[0], c[1:], alpha=k / len(c))"
            "\n    return [test.lower, test.upper]",
        ],
        "best-of-nine-grids": ["reported, true_level, honest = 0.037, 0.28, 0.25"],
        "cost-of-fitting": [
            "actual_level = lambda alpha, a: stats.norm.cdf(stats.norm.ppf(alpha, 0, a**0.5), 0, (a - a * a) ** 0.5)"
        ],
    },
    "7.5": {
        "two-soils": [altered("clay_effect", "[r[0], np.linalg.inv([[a[0] + a[2], a[2]], [a[2]] * 2])[1, 1] ** 0.5]")],
        "change-of-sign": ["zone_areas, zone_counts = [[1, 50], [80, 2]], [[300, 4000], [240, 1]]"],
        "contrast-on-g": [THOMAS.format("[2 / r[-1] ** 2 / g.max(), r[-1] / 5]")],
        "price-of-clustering": [QUADRATURE],
        "repair-the-pseudo-likelihood": [pseudo()],
        "monte-carlo-likelihood": [LOG_SUMS],
        "young-pines": ["doubling, z_poisson, z_cluster, residual, spread = 8.4, 9, 2, -61, 30"],
    },
}
