"""Answers that students might give on sheets 4.4 to 4.6, laid out as in answers_lattice.py."""

from tests.course.answers_fields import altered

CHAIN = """
def acceptance(x, u, i, beta, gamma, R, area, q):
    n, c = len(x), beta * area * {odds}
    new, old = np.sum(cdist([u, x[i]], x) <= R, axis=1)
    return min(1, c * gamma**new / {count}), min(1, n / (c * gamma ** {old}))
"""
ODDS = "(1 - q) / q"
OWN_TERM = "geyer_intensity = lambda u, x, b, g, R, s: b * g ** ({} * min(s, np.sum(cdist([u], x) <= R)))"
FIRST_RISE = """
def tipping_point(beta, gamma, area):
    m, depth = 0, 0
    while beta * area * gamma**m <= m + 1:
        m, depth = m + 1, depth + np.log10(beta * area * gamma**m / (m + 1))
    return m, depth
"""
RODS = """
def hard_rods(beta, R, L):
    n = np.arange(40)
    terms = (beta * np.maximum(L - {} * R, 0)) ** n / special.factorial(n)
    return L - np.log(terms.sum()), np.average(n, weights=terms)
"""
KERNEL = "kernel = lambda x, mu, f: np.prod([f(u, {}) for i, u in enumerate(x)])"
STRETCH = """
def empty_chance(mu, L, beta, gamma, R):
    from scipy.integrate import quad
    cuts = [c for c in np.r_[mu - R, mu + R] if 0 < c < L]
    b = quad(lambda x: beta * gamma ** np.sum(abs(mu - x) <= R), 0, L, points=cuts or None)[0]
    return {}
"""
BORDER = """
def border_k(x, rate, sides, r):
    inner = [i for i in range(len(x)) if min(*x[i], *(sides - x[i])) >= r]
    d = cdist(x, x)
    return sum(1 / (rate[i] * rate[{}]) for i in inner for j in {} if i != j and d[i, j] <= r) / np.prod({})
"""
ALL, ERODED = "range(len(x))", "sides - 2 * r"

WRONG = {
    "4.4": {
        "kinds-of-weight": [
            ("weights = weights[:3] + ['neither'] + weights[4:]", "function 4"),
            ("weights = ['stable'] * 6", "function 2"),
            ("weights = weights[:5] + ['integrable']", "function 6"),
        ],
        "geyer-newcomer": [
            (OWN_TERM.format(1), "own term"),
            (OWN_TERM.format(2), "not yet saturated"),
            (altered("geyer_intensity", "f(*a[:4], a[4] - 1e-12, a[5])"), "exactly R"),
        ],
        "repair-the-chain": [
            ("acceptance = faulty_acceptance", "birth is wrong"),
            (CHAIN.format(odds=ODDS, count="n", old="(old - 1)"), "n + 1 points"),
            (CHAIN.format(odds=ODDS, count="(n + 1)", old="old"), "own neighbour"),
            (CHAIN.format(odds="1", count="(n + 1)", old="(old - 1)"), "not fair"),
            (CHAIN.format(odds="q / (1 - q)", count="(n + 1)", old="(old - 1)"), "upside down"),
        ],
        "next-step": [
            ("birth_chance = 0.13", "half of the time"),
            ("birth_chance = at_places.mean() / 86", "minimum with 1"),
            ("death_chance = 0.5", "own neighbour"),
        ],
        "tipping-point": [
            (FIRST_RISE, "last fall"),
            (altered("tipping_point", "f(a[0], a[1] ** 2, a[2])"), "unordered"),
            (altered("tipping_point", "r[0], r[1] * np.log(10)"), "base 10"),
        ],
        "news-from-afar": [
            ("apart = circle(0.9, 6)", "by 0, and not by -4"),
            ("joined = apart", "by -4, and not by 0"),
            ("joined = np.vstack([apart, circle(1.5, 21)])", "differ within 3"),
        ],
        "hard-rods": [
            (RODS.format("n"), "n − 1 gaps"),
            (altered("hard_rods", "r[0] - a[2], r[1]"), "exp(−L)"),
            (altered("hard_rods", "-r[0], r[1]"), "one over"),
        ],
    },
    "4.5": {
        "repair-the-kernel": [
            (KERNEL.format("x[:i]"), "outside are neighbours"),
            (KERNEL.format("np.vstack([mu, np.delete(x, i, 0)])"), "charged twice"),
            (KERNEL.format("mu"), "with each other"),
            (KERNEL.format("np.vstack([mu, x[: i + 1]])"), "must not be in the pattern"),
        ],
        "random-total": [
            ("total_intensity = lambda p, a: np.r_[p[1:], 0] / p / a if p.all() else None", "n!"),
            (altered("total_intensity", "f(a[0], 1)"), "unit of area"),
            (altered("total_intensity", "0 * a[0] if r is None else r"), "not hereditary"),
            (altered("total_intensity", "r if r is None else r[:-1]"), "last included"),
        ],
        "order-of-arrival": [
            ("place_x, place_y = place_y, place_x", "Swap"),
            ("place_y = [0, 1]", "ratio of 1.000"),
            ("place_y = [0, 0]", "distinct"),
        ],
        "lonely-pines": [
            ("lonely = np.sum(np.sum(cdist(pines, pines) <= 7.5, axis=1) == 1)", "only the trees in A"),
            ("beta_hat = 30 / (81 * 85)", "not by all of A"),
            ("gamma_hat = 21 / 30", "its own area"),
        ],
        "empty-stretch": [
            (STRETCH.format("np.exp(-b)"), "as Poisson"),
            (STRETCH.format("1 / (1 + b)"), "more than one point"),
            (altered("empty_chance", "f(a[0][:0], *a[1:])"), "points outside"),
        ],
        "price-of-packing": [
            ("packing_beta = lambda rate, R: rate / (1 - rate * R)", "both sides"),
            ("packing_beta = lambda rate, R: rate * np.exp(2 * rate * R)", "Poisson"),
        ],
    },
    "4.6": {
        "cost-of-a-slope": [
            (altered("inflation", "r - 1"), "Add 1"),
            (altered("inflation", "r / (a[2] * a[3])"), "|W| is missing"),
            ("inflation = lambda a, b, w, h: a * w * b * h / 4 / np.tanh(a * w / 2) / np.tanh(b * h / 2)", "is 0"),
        ],
        "repair-the-border": [
            (BORDER.format("i", ALL, ERODED), "its own intensity"),
            (BORDER.format("j", "inner", ERODED), "Only the first"),
            (BORDER.format("j", ALL, "sides"), "area of A"),
        ],
        "grid-without-g": [
            (altered("grid_measure", "r / a[0] ** 2"), "weight 1/λ"),
            ("grid_measure = lambda s, a, b: s**2 * np.prod(b // s + -a // s + 1)", "lag 0"),
            ("corners = [[0, 0], [1, 1]]", "positive area"),
            ("corners = [[0, 0], [1.5, 0]]", "measure 0.75"),
        ],
        "nine-plots": [
            ("trend_factor = 1 + levels.var(ddof=1) / levels.mean() ** 2", "not by 8"),
            ("reweighted_ratio = plain_ratio / trend_factor", "Reweight each pair"),
        ],
        "false-regularity": [
            ("true_levels, assumed_levels = [100] * 4, [200] * 4", "sums differ"),
            ("assumed_levels = [250] * 4", "limit is 3.976"),
            ("true_levels = [1000, 0, 0, 0]", "between 1 and 1000"),
        ],
        "counting-yourself": [
            ("mean_ratios = lambda m: (1 - 1 / m, m / (m - 1))", "N is random"),
            (altered("mean_ratios", "r[0], stats.poisson.sf(1, a[0])"), "Both ends"),
            (altered("mean_ratios", "np.array(r) / stats.poisson.sf(1, a[0])"), "Do not condition"),
        ],
        "stretched-line": [
            ("local_k = lambda x, r, a: 2 * r + 2 * a * (1 - np.exp(-r))", "before the map"),
            ("local_k = lambda x, r, a: 2 * r + 2 * a * x * np.log(1 + r / x)", "two sides"),
        ],
    },
}

OTHER_RIGHT = {
    "4.4": {
        "geyer-newcomer": [
            "def geyer_intensity(u, x, beta, gamma, R, s):\n"
            "    X = se.PointPattern(x, se.Box((-9, 9), (-9, 9)))\n"
            "    return se.points.Geyer(beta, gamma, R, s).papangelou(u, X)[0]"
        ],
        "repair-the-chain": [CHAIN.format(odds=ODDS, count="(n + 1)", old="(old - 1)")],
        "next-step": ["birth_chance, death_chance = 0.065, 0.097"],
        "tipping-point": [
            "def tipping_point(beta, gamma, area):\n"
            "    n = np.arange(20_001)\n"
            "    logs = n * np.log(beta * area) + special.comb(n, 2) * np.log(gamma) - special.gammaln(n + 1)\n"
            "    m = len(n) - 1 - np.argmin(np.r_[np.diff(logs)[::-1] > 0, False])\n"
            "    return [m, logs[m] / np.log(10)]"
        ],
        "news-from-afar": ["apart, joined = apart[::-1].tolist(), np.vstack([circle(3.3, 50), apart])"],
        "hard-rods": [RODS.format("(n - 1)")],
    },
    "4.5": {
        "repair-the-kernel": [KERNEL.format("[*x[i + 1 :], *mu]")],
        "random-total": [altered("total_intensity", "r if r is None else list(r)")],
        "order-of-arrival": ["old_trees, place_x, place_y = [[1, 1], [5, 5]], [1, 1.2], [1, 1.102]"],
        "lonely-pines": ["lonely, beta_hat, gamma_hat = 30, 0.039, 0.155"],
        "empty-stretch": [
            STRETCH.format("1 / sum(b**n * gamma ** (n * (n - 1) // 2) / special.gamma(n + 1) for n in range(50))")
        ],
        "price-of-packing": ["packing_beta = lambda rate, R: np.exp(R / (1 / rate - R)) / (1 / rate - R)"],
    },
    "4.6": {
        "repair-the-border": [BORDER.format("j", ALL, ERODED)],
        "grid-without-g": ["corners = [[-1, -1], [-1, 0.6]]"],
        "nine-plots": ["trend_factor, plain_ratio, reweighted_ratio = 1.233, 1.465, 1.291"],
        "false-regularity": ["true_levels, assumed_levels = [2, 2, 2, 200], [10, 10, 10, 176]"],
        "counting-yourself": [
            "def mean_ratios(m):\n"
            "    s = stats.poisson.pmf(np.arange(1, 300), m) @ (1 / np.arange(1, 300))\n"
            "    return 1 - np.exp(-m) - s, m * s"
        ],
    },
}
