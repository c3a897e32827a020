"""Answers that students might give on the sheets of chapter 9, laid out as in answers_lattice.py."""

from tests.course.answers_fields import altered

MARGIN = """
def clouds(intensity, m, rng):
    starts = rng.uniform(-{0}, 1, rng.poisson(intensity * (1 + {0})))
    rows = np.column_stack([starts, starts + rng.exponential(m, len(starts))])
    return rows[rows[:, 1] >= 0]
"""
SHORT = """
def clouds(intensity, m, rng):
    n = rng.poisson(intensity * m)
    lengths, passed = rng.exponential(m, n), rng.random(n)
    early = np.column_stack([-passed * lengths, (1 - passed) * lengths])
    return np.vstack([faulty_clouds(intensity, m, rng), early])
"""
ANY_ANGLE = """
def random_lines(a, b, n, rng):
    theta = rng.uniform(0, np.pi, n)
    return np.column_stack([rng.uniform(-1, 1, n) * (a * abs(np.cos(theta)) + b * np.sin(theta)), theta])
"""
TILES = "hit_chance = lambda x, a, ell, phi: 1 - np.exp(-x * a * (a + ell * {}))"

WRONG = {
    "9.1": {
        "pairs-of-pixels": [
            ("covariance = lambda z, i, j: np.nanmean(z * np.roll(z, (i, j), (0, 1)))", "opposite edges"),
            (altered("covariance", "f(np.nan_to_num(a[0]), *a[1:])"), "unobserved"),
            (altered("covariance", "f(a[0], abs(a[1]), abs(a[2]))"), "different directions"),
        ],
        "read-the-discs": [
            ("discs_from = lambda p, L: (L**2 / 4 / np.pi / p, 2 * p / L)", "hide both"),
            (altered("discs_from", "f(a[0], a[1] * (1 - a[0]))"), "outline is hidden"),
        ],
        "parallel-tiles": [
            (TILES.format("4 / np.pi"), "Steiner"),
            (TILES.format("(np.cos(phi) + np.sin(phi))"), "never negative"),
        ],
        "repair-the-clouds": [
            ("clouds = faulty_clouds", "0.00 clouds"),
            (MARGIN.format(10), "begin before 0"),
            (MARGIN.format("5 * m"), "No margin"),
            (SHORT, "wrong law"),
        ],
        "same-contact": [
            ("radii_b = [3]", "volume fractions"),
            ("radii_b = [11**0.5]", "contact distributions"),
            ("radii_b = radii_a", "only by"),
        ],
        "chords-of-the-heather": [("crossings *= step", "per pixel"), ("chord /= 2", "two changes")],
    },
    "9.2": {
        "through-two-points": [
            (altered("line_through", "abs(r[0]), r[1]"), "has a sign"),
            (altered("line_through", "f(a[0], a[0] + (a[1] - a[0])[::-1] * (-1, 1))"), "of the normal"),
        ],
        "repair-the-line": [("random_lines = faulty_lines", "r is not uniform"), (ANY_ANGLE, "directions")],
        "slanted-streets": [
            (altered("streets", "r[0], r[1] / 2"), "two blocks"),
            (altered("streets", "f(a[0], a[1], np.pi / 2)"), "less often"),
        ],
        "cracked-mud": [("mud = lambda t: (0.5, 6)", "straight angles"), ("mud = lambda t: (0.5, 6 - t)", "each T")],
        "cut-from-outside": [
            ("intruder = (2, 2)", "only 0.0%"),
            ("inside = inside[:4]", "within 0.000"),
            ("intruder = (0.5, 0.1)", "outside"),
        ],
        "weigh-the-grains": [
            ("grain_estimates = lambda u, v, areas, a, b: (len(u) / a / b, areas.mean())", "larger weights"),
            (altered("grain_estimates", "r[0], 1 / r[0]"), "need not fill"),
        ],
        "a-retinal-mosaic": [("hexagons = np.mean(cells.sides == 6)", "Use the weights"), ("size_bias -= 1", "excess")],
    },
    "9.3": {
        "best-sinr": [
            (altered("best_sinr", "10 ** (r / 10)"), "decibels"),
            (altered("best_sinr", "-10 * np.log10(1 + 10 ** (-r / 10))"), "with itself"),
        ],
        "two-stations": [
            (altered("cell_area", "f(a[0], a[1], 1)"), "ratio of powers"),
            (altered("cell_area", "(r / np.pi) ** 0.5"), "the radius"),
        ],
        "one-station-too-many": [("extra = (5, 5)", "still covered"), ("stations = [(9, 9)]", "at first")],
        "repair-the-far-field": [
            ("ratio = faulty_ratio", "One more fault"),
            ("ratio = lambda r, *a: faulty_ratio(np.sort(r), *a)", "over space"),
        ],
        "best-aloha": [
            (altered("best_aloha", "r[0], r[1] / r[0] / a[0]"), "one transmission"),
            (altered("best_aloha", "(q := f(1e9, *a[1:]))[0] * 1e9 / a[0], q[1]"), "cannot exceed 1"),
        ],
        "frequency-reuse": [
            (altered("reuse_coverage", "r[0], r[0]"), "further away"),
            (altered("reuse_coverage", "f(a[0] / a[1], 1)[0], r[1]"), "not weaker"),
        ],
        "masts-like-trees": [
            ("regular_share = 0", "with itself"),
            ("clustered_share = 1 - clustered_share", "not covered"),
        ],
    },
}
OTHER_RIGHT = {
    "9.1": {
        "repair-the-clouds": [MARGIN.format("30 * m")],
        "same-contact": ["radii_a, radii_b = [2, 4], [2.2929, 2.2929, 4.4142]"],
    },
    "9.2": {"a-retinal-mosaic": ["hexagons, size_bias = round(hexagons, 3), round(size_bias, 3)"]},
    "9.3": {"one-station-too-many": ["stations, extra = [(-1, 0)], (-1, 0)"]},
}
