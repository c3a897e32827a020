"""Answers that students might give on sheets 6.1 and 6.2, laid out as in answers_lattice.py."""

from tests.course.answers_fields import altered

MATRIX = """
def metropolis_matrix(w, q):
    P = q * np.minimum(1, {ratio})
    return P + {rest}
"""
HASTINGS, REST = "np.nan_to_num(w * q.T / (w[:, None] * q))", "np.diag(1 - P.sum(1))"
TOUR = """
def tour(people, neighbours, start, days, rng):
    path, picks, dice = [start], rng.random(days), rng.random(days)
    for pick, u in zip(picks, dice):
        i = path[-1]
        j = neighbours[i][int(pick * len(neighbours[i]))]
        path.append(j if u < people[j] / people[i] * (len(neighbours[i]) / len(neighbours[j])) ** {power} else i)
    return np.array(path[{kept}])
"""
LUMPED = """
def all_agree(beta):
    p = special.expit({} * beta)
    return 0.25 / (0.25 + 1 - p**3 - (1 - p) ** 3)
"""
CLUSTERS = """
def cluster_step(z, edges, beta, h, rng):
    label = np.arange(len(z))
    for (i, j), u in zip(edges, rng.random(len(edges))):
        if {bond}:
            label[{moved}] = label[i]
    colour = {{c: rng.random() < special.expit({odds}) for c in set(label)}}
    return [colour[c] for c in label]
"""
RIGHT_CLUSTERS = {
    "bond": "z[i] == z[j] and u > np.exp(-beta)",
    "moved": "label == label[j]",
    "odds": "h[label == c].sum()",
}
PAST = """
def read_the_past(steps):
    ends = np.arange(steps.shape[1])
    for T, table in enumerate(steps, {}):
        ends = {}
        if len(set(ends)) == 1:
            return [T, ends[0]]
"""
DRAW = """
def exact_draw(update, top, rng):
    numbers = [rng.random()]
    while True:
        low, high = 0, top
        for u in numbers:
            low, high = update(low, u), update(high, u)
            if {early} and low == high:
                break
        if low == high:
            return low
        numbers = {longer}
"""
NEW = "list(rng.random(len(numbers)))"
LONG_RUN = """
def exact_draw(update, top, rng):
    x = 0
    for u in rng.random({}).tolist():
        x = update(x, u)
    return x
"""
BURN_IN = "burn_in = lambda times, eps: max(times) * np.{}(np.log(eps) / np.log({}))"
REPLAY = """
def replay(places, births, deaths, marks, gamma, R, start):
    low, up = [], [i for i in range(len(births)) if births[i] < start < deaths[i]]
    for i in {order}:
        if births[i] > start:
            t = [sum({alive} and np.hypot(*(places[i] - places[j])) <= R for j in x) for x in ({judges})]
            low, up = low + [i] * int(marks[i] < gamma ** t[0]), up + [i] * int(marks[i] < gamma ** t[1])
    return [sum(deaths[j] > 0 for j in x) for x in (low, up)]
"""
RIGHT_REPLAY = {"order": "np.argsort(births)", "alive": "deaths[j] > births[i]", "judges": "up, low"}


def clusters(**changes):
    return CLUSTERS.format(**RIGHT_CLUSTERS | changes)


def replay(**changes):
    return REPLAY.format(**RIGHT_REPLAY | changes)


WRONG = {
    "6.1": {
        "metropolis-matrix": [
            (MATRIX.format(ratio="w / w[:, None]", rest=REST), "symmetric proposal only"),
            (MATRIX.format(ratio=HASTINGS, rest=0), "add up to 1"),
            (MATRIX.format(ratio="w * q.T / (w[:, None] * q)", rest=REST), "NaN"),
            (altered("metropolis_matrix", "r.T"), "transpose"),
        ],
        "repair-the-tour": [
            ("tour = faulty_tour", "never stays"),
            (TOUR.format(power=0, kept="1:"), "not symmetric"),
            (TOUR.format(power=-1, kept="1:"), "wrong law"),
            (TOUR.format(power=1, kept=":-1"), "day 1"),
            ("f = tour; tour = lambda p, n, s, days, rng: f(p, n, 0, days, rng)", "region"),
        ],
        "price-of-thinning": [
            (altered("variance_ratio", "r / a[1]"), "N/m"),
            (altered("variance_ratio", "1 / r"), "upside down"),
            ("variance_ratio = lambda lam, m: m * (1 - lam) / (1 + lam)", "still correlated"),
        ],
        "slow-yet-quick": [
            ("quick = [0, 0, 1, 1]", "must not notice"),
            ("slow = np.kron(np.eye(2), coin)", "not irreducible"),
            ("slow = np.full((4, 4), 0.25)", "gap is 1"),
            ("slow, quick = rare[::-1], [0, 1]", "diagonal"),
        ],
        "all-at-once": [
            ("all_agree = lambda b: np.exp(2 * b) / (np.exp(2 * b) + 3)", "under π"),
            (LUMPED.format(4), "twice too large"),
            (altered("all_agree", "r / 2"), "all be 0"),
        ],
        "impossible-modes": [
            ("posterior = (np.indices((2, 2, 2)).sum(0) % 2) / 4", "between 0.4 and 0.6"),
            ("posterior = posterior * 0.9; posterior[0, 0, 0] = 0.1", "has the probability 0.1"),
            ("posterior = one_black", "add up to 3"),
        ],
        "clusters-in-a-field": [
            (clusters(odds="0"), "no part"),
            (clusters(odds="h[label == c].mean()"), "not their mean"),
            (clusters(bond="u > np.exp(-beta)"), "agree may be bonded"),
            (clusters(bond="z[i] == z[j] and u < np.exp(-beta)"), "1 − exp(−β)"),
            (clusters(bond="z[i] == z[j] and u > np.exp(-2 * beta)"), "wrong law"),
            (clusters(moved="j"), "wrong law"),
        ],
    },
    "6.2": {
        "read-the-past": [(PAST.format(1, "table[ends]"), "runs forwards"), (PAST.format(0, "ends[table]"), "it is 1")],
        "where-they-meet": [
            (altered("meeting_in_one", "r[0], a[0] / sum(a)"), "only while"),
            ("meeting_in_one = lambda a, b: (a * (1 - b), min(a, 1 - b))", "first step"),
            (altered("meeting_in_one", "a[0] / sum(a), r[1]"), "independent copies is wrong"),
        ],
        "never-together": [
            ("tables = [[0, 1, 2], [1, 2, 0]]", "permutation"),
            ("tables = [[1, 2, 3, 0], [1, 1, 2, 3]]", "[1, 0, 0, 0, 1, 0, 0, 0, 1]"),  # Černý's automaton
            ("tables = [[1, 0, 0], [2, 0, 0]]", "period 2"),
            ("tables = [[0, 1, 1], [0, 2, 2]]", "not irreducible"),
        ],
        "repair-the-past": [
            ("exact_draw = faulty_draw", "at a wall"),
            (DRAW.format(early=True, longer=f"{NEW} + numbers"), "at a wall"),
            (DRAW.format(early=False, longer=f"numbers + {NEW}"), "biased"),
            (DRAW.format(early=False, longer=f"{NEW} + {NEW}"), "biased"),
            (LONG_RUN.format(5000), "too many steps"),
            (LONG_RUN.format(70), "not exact"),
            (LONG_RUN.format(30), "slow chain"),
        ],
        "friends-and-rivals": [
            ("thresholds = lambda a, b, lo, up: special.expit([a + b @ lo, a + b @ up])", "as a friend"),
            ("thresholds = lambda a, b, lo, up: special.expit([a + b @ up, a + b @ lo])", "only the rivals"),
            ("thresholds = lambda a, b, lo, up: special.expit(sorted([a + b @ up, a + b @ lo]))", "extremes mix"),
        ],
        "guaranteed-burn-in": [
            (BURN_IN.format("ceil", "0.05"), "It is not p"),
            (BURN_IN.format("floor", "1 - 0.05 ** (1 / len(times))"), "Round"),
            (BURN_IN.format("ceil", "1 / (len(times) + 1)"), "no guarantee"),
        ],
        "replay-the-births": [
            (replay(judges="low, up"), "cross over"),
            (replay(alive="True"), "no longer a rival"),
            (replay(order="range(len(births))"), "different result"),
        ],
    },
}

OTHER_RIGHT = {
    "6.1": {
        "metropolis-matrix": [MATRIX.format(ratio=HASTINGS, rest=REST)],
        "repair-the-tour": [TOUR.format(power=1, kept="1:")],
        "slow-yet-quick": [
            "slow = [[0.5, 0.4999, 1e-4], [0.4999, 0.5, 1e-4], [1e-4, 1e-4, 0.9998]]; quick = [1, -1, 0]"
        ],
        "all-at-once": [LUMPED.format(2)],
        "impossible-modes": ["posterior = [[[0, 0], [0, 0.4]], [[0, 0.3], [0.3, 0]]]"],
        "clusters-in-a-field": [clusters()],
    },
    "6.2": {
        "read-the-past": [PAST.format(1, "ends[table]")],
        "never-together": ["tables = [[0, 0, 2, 2], [3, 3, 1, 1]]"],
        "repair-the-past": [DRAW.format(early=False, longer="[*rng.random(3 * len(numbers)), *numbers]")],
        "guaranteed-burn-in": [BURN_IN.format("ceil", "1 - 0.05 ** (1 / len(times))")],
        "replay-the-births": [replay()],
    },
}
