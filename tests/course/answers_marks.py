"""Answers that students might give on the sheets about marks, laid out as in answers_lattice.py."""

from tests.course.answers_fields import altered

CROWNS = "mean_crowns = lambda rate, a, b, m, p: rate * "
TABLE = """
def pair_table(x, t, k, low, high):
    table = np.zeros((k, k))
    for i, j in np.ndindex(len(t), len(t)):
        if {} and low < np.hypot(*(x[i] - x[j])) <= high:
            table[t[i], t[j]] {} 1
    return table / table.sum()
"""
CROSS_K = """
def border_cross_k(x, t, i, j, r):
    deep = np.minimum(x, 1 - x).min(axis=1) >= r
    return ((cdist(x[deep & (t == i)], x[{} & (t == j)]) <= r).sum(axis=1).mean() - {}) / np.sum(t == {})
"""
INDEX = "neighbour_index = lambda x, m, f: f(m, m[np.argsort(cdist(x, x))[:, {}]]).mean() / {}"
EXTREMES = "extreme_marks = lambda rho: "


def hillside(count="rng.poisson(2.5 * beta)", y="(np.sqrt(1 + 15 * u) - 1) / 3", mean="1 + 3 * y", x="rng.random(n)"):
    return (
        f"def hillside(beta, rng):\n    n = {count}\n    u = rng.random(n)\n    y = {y}\n"
        f"    return np.column_stack([{x}, y, rng.exponential({mean}, n)])"
    )


WRONG = {
    "5.1": {
        "crowns-over-a-plot": [
            (CROWNS + "a * b", "trunks in the plot"),
            (CROWNS + "(a * b + 2 * (a + b) * (p @ m) + np.pi * (p @ m) ** 2)", "mean of a square"),
            (CROWNS + "p @ ((a + 2 * m) * (b + 2 * m))", "round corners"),
        ],
        "repair-the-table": [
            ("pair_table = faulty_table", "both orders, and a cell"),
            (TABLE.format("i < j", "+="), "symmetric"),
            (TABLE.format("i != j", "="), "repeated indices"),
        ],
        "whole-craters": [
            ("undo_the_frame = lambda m, a, b: (len(m) / (a * b), m.mean())", "Without weights"),
            (altered("undo_the_frame", "r[0], a[0].mean()"), "same weights"),
            (altered("undo_the_frame", "r[0], r[0] * r[1]"), "Divide it"),
        ],
        "angle-count": [
            ("mean_count = 2.07", "Average the squares"),
            ("seen_diameter = 26.8", "typical tree"),
            ("seen_adults = 0.763", "square of the diameter"),
            ("basal_per_count = 16", "half its diameter"),
        ],
        "stationary-in-parts": [
            ("outcomes = [[1, 2]]", "Type 1 alone"),
            ("outcomes = [[1, 2], [2, 1]]", "stationary too"),
            ("outcomes = [[1, 0], [2, 0]]", "ground process"),
        ],
        "family-sizes": [
            ("family_marks = lambda mu, g: (mu, mu * (1 - 1 / g))", "large family"),
            ("family_marks = lambda mu, g: (mu + 1, mu * (1 - 1 / g))", "typical mark"),
            ("family_marks = lambda mu, g: (mu + 2 - 1 / g, mu * (1 - 1 / g))", "different means"),
        ],
    },
    "5.2": {
        "name-the-marking": [
            ("markings = markings[:4] + ['preferential']", "story 5"),
            ("markings = ['independent'] + markings[1:]", "story 1"),
        ],
        "repair-the-crowding": [
            ("crowding = faulty_crowding", "second fault"),
            ("crowding = lambda x, R: faulty_crowding(x, R) - 1", "outside the plot"),
            (altered("crowding", "r + 1"), "own neighbour"),
            (altered("crowding", "f(a[0], a[1] - 1e-9)"), "exactly the distance"),
        ],
        "never-empty": [
            ("count_law = [0.5, 0, 0.5]", "never be empty"),
            ("count_law = [0, 0.5, 0.5]", "too little"),
            ("count_law = [0, 0.5] + [0] * 8 + [0.5]", "too much"),
        ],
        "hickories-by-lot": [
            ("cov_observed = np.cov(H, A)[0, 1]", "not by 99"),
            ("cov_by_lot = 0", "superposition"),
            ("var_by_lot = p * (1 - p) * N.mean()", "varies too"),
        ],
        "hillside": [
            (hillside(count="rng.poisson(beta)"), "Integrate"),
            (hillside(count="round(2.5 * beta)"), "Poisson law"),
            (hillside(y="u"), "not constant"),
            (hillside(mean="1 / (1 + 3 * y)"), "not its rate"),
            (hillside(mean="2.8"), "depends on y"),
            (hillside(x="u"), "of its own"),
        ],
        "chasing-extremes": [
            (EXTREMES + "(1, rho)", "geostatistical"),
            (EXTREMES + "(3, 3 * rho)", "at both"),
            (altered("extreme_marks", "np.array(r) * (1 + 2 * a[0] ** 2)"), "divided by their mean"),
        ],
    },
    "5.3": {
        "choose-the-null": [("nulls = ['labelling'] * 5", "story 2"), ("nulls = ['independence'] * 5", "story 1")],
        "mingling": [
            (altered("mingling", "r[0], 1 - np.sum((np.bincount(a[1]) / len(a[1])) ** 2)"), "with replacement"),
            (altered("mingling", "1 - r[0], r[1]"), "another type"),
        ],
        "repair-the-cross-k": [
            ("border_cross_k = faulty_cross_k", "3 faults"),
            (CROSS_K.format("True", "0", "j"), "count itself"),
            (CROSS_K.format("deep", "(i == j)", "j"), "still seen"),
            (CROSS_K.format("True", "(i == j)", "i"), "type that is seen"),
        ],
        "one-sided-neighbours": [
            ("oaks = oaks / 2", "Two oaks"),
            ("oaks = oaks * 1.1", "no ash"),
            ("oaks, ashes = oaks[:4], ashes[:4]", "more than a fifth"),
        ],
        "two-nulls-exactly": [
            ("pairs_found = 142", "torus"),
            ("pairs_shifted = unlike * np.pi * r**2", "area 1"),
            ("pairs_shuffled = pairs_shuffled / 2", "off–on"),
            ("pairs_shuffled = close_pairs * 2 * unlike / n**2", "without replacement"),
        ],
        "trees-and-mushrooms": [
            (altered("cross_summaries", "r[0], r[2], r[1]"), "swapped"),
            (altered("cross_summaries", "np.pi * a[3] ** 2, r[1], r[2]"), "right: K_12."),
            (
                "cross_summaries = lambda rate, mu, R, r: "
                "(np.pi * r**2 + (r / R) ** 2 / rate, np.exp(-mu * (r / R) ** 2), 1 - (r / R) ** 2)",
                "Beyond R",
            ),
        ],
    },
    "5.4": {
        "change-of-units": [
            ("converted_k = lambda k, *rest: k", "added constant"),
            (altered("converted_k", "f(a[0], a[2], *a[2:])"), "not mu"),
        ],
        "repair-the-index": [
            ("neighbour_index = faulty_index", "second fault"),
            (INDEX.format(1, "f(m, m).mean()"), "with itself"),
            (INDEX.format(0, "f(m[:, None], m).mean()"), "own nearest"),
            (altered("neighbour_index", "f(a[0], a[1], lambda u, v: a[2](v, u))"), "first argument"),
        ],
        "close-saplings": [
            ("k_close = np.mean(first * second) / E**2", "all the saplings"),
            ("from_mean = E / mu", "square it"),
            ("from_covariance = k_close - 1", "Subtract"),
            ("correlation_close = c / height.var()", "Divide by V"),
        ],
        "roadside-harvest": [
            ("harvest_variance = lambda rate, L, mu, v, a: rate * L * (mu**2 + v)", "independent marks"),
            ("harvest_variance = lambda rate, L, mu, v, a: rate * L * (mu**2 + v + 2 * rate * v * a)", "long road"),
            (altered("harvest_variance", "r - a[0] * a[1] * a[2] ** 2"), "number of trees"),
        ],
        "company-on-a-line": [
            (altered("company_curves", "r[0], 2 * r[1]"), "factor ½"),
            (altered("company_curves", "r if a[2] <= a[1] else f(a[0], a[1], 99)"), "serve both"),
            (altered("company_curves", "f(a[0] / 2, a[1], a[2])"), "interval of 2R"),
        ],
        "no-variogram": [
            ("places, sizes = [0, 1, 2], [0, 1, 2]", "not above"),
            ("places, sizes = [0, 1, 10, 12], [1, 1, 1, 3]", "E(1)"),
            ("places, sizes = [0, 1, 10, 12], [2, 2, 1, 3]", "V(1)"),
        ],
    },
}

OTHER_RIGHT = {
    "5.1": {
        "repair-the-table": [TABLE.format("i != j", "+=")],
        "angle-count": ["mean_count, seen_diameter, seen_adults, basal_per_count = 3.03, 45.3, 0.894, 4"],
        "stationary-in-parts": [
            "outcomes = [[1, 2, 0], [0, 1, 2], [2, 0, 1]] + [[1, 2, 2], [2, 1, 2], [2, 2, 1]]\n"
            "outcomes = [row + row for row in outcomes] + [row * 3 for row in ([1, 2], [0, 1], [2, 0])]"
        ],
    },
    "5.2": {
        "never-empty": ["count_law = [0, 0.667, 0, 0, 0.333]", "count_law = [0, 0, 0.5, 0, 0, 0, 0.5]"],
        "hickories-by-lot": ["cov_observed, cov_by_lot, var_by_lot = -13.58, 0.08, 7.14"],
        "hillside": [hillside(), altered("hillside", "r[np.argsort(r[:, 2])]")],
    },
    "5.3": {
        "one-sided-neighbours": ["oaks, ashes = np.vstack([oaks, oaks + 50]), np.vstack([ashes, np.add(ashes, 50)])"],
        "two-nulls-exactly": ["pairs_found, pairs_shifted, pairs_shuffled = 150, 152.5, 91.7"],
    },
    "5.4": {
        "repair-the-index": [INDEX.format(1, "np.mean([f(a, b) for a in m for b in m])")],
        "close-saplings": ["k_close, from_mean, from_covariance, correlation_close = 1.043, 1.057, -0.014, -0.097"],
        "no-variogram": ["places, sizes = [0, 1, 4, 5, 8, 10, 12, 14], [-1, -1, 1, 1, 1, -1, 1, -1]"],
    },
}
