"""Sheet 6.2."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from spatialedu.core import FiniteChain
from spatialedu.core.types import Floats, Integers
from spatialedu.course.probing import Case, Function, agrees, as_numbers, call, compare, fits_law, require, show
from spatialedu.course.tasks import TaskList

TASKS = TaskList()


def _coalescence(steps: Integers, backwards: bool = True, to_the_end: bool = True) -> tuple[int, int] | None:
    for length in range(1, len(steps) + 1):
        states = np.arange(steps.shape[1])
        for table in steps[:length][:: -1 if backwards else 1]:
            states = table[states]
            if not to_the_end and not np.ptp(states):
                break
        if not np.ptp(states):
            return length, int(states[0])
    return None


@TASKS.add(
    "read-the-past",
    "read_the_past",
    points=2,
    hints=[
        "A start at the time $-T$ uses row $T-1$ first, and row 0 last.",
        "If `ends[x]` is the final state from $x$ at the time $-T$, then `ends[steps[T]]` is that from $-T-1$.",
    ],
)
def _read_the_past(read_the_past: Function, rng: Generator) -> None:
    fixed = [[[1, 1]], [[1, 0]], [[1, 0], [0, 0]], [[0, 0, 1], [1, 2, 0], [0, 2, 2], [1, 0, 0]]]
    cases = [{"steps": np.array(steps)} for steps in (*fixed, *(rng.integers(n, size=(7, n)) for n in (3, 4, 4, 5)))]
    mistakes: dict[str, Function] = {
        "That runs forwards through the rows. Row 0 is the last step, and not the first.": lambda steps: _coalescence(
            steps, backwards=False
        ),
        "That is where the copies meet. They must run on to the time 0.": lambda steps: _coalescence(
            steps, to_the_end=False
        ),
        "T counts steps, so it is 1 if row 0 is enough.": lambda steps: (
            (found := _coalescence(steps)) and (found[0] - 1, found[1])
        ),
    }
    compare(read_the_past, _coalescence, cases, mistakes)


@TASKS.add(
    "where-they-meet",
    "meeting_in_one",
    points=2,
    hints=[
        "While they differ, one copy is in each state. Find the chances that one step takes both to 1, and both to 0.",
        r"With a shared number, mark $P(0,1)=a$ and $P(1,1)=1-b$ on $[0,1]$. Either can be the larger.",
    ],
)
def _where_they_meet(meeting_in_one: Function, rng: Generator) -> None:
    def right(a: float, b: float) -> tuple[float, float]:
        low, high = sorted([a, 1 - b])
        return low * high / (low * high + (1 - low) * (1 - high)), low / (low + 1 - high)

    def explain(answer: Any, a: float, b: float) -> str:
        independent, _ = as_numbers(answer, "The result", (2,))
        wrong = "a shared number" if agrees(independent, right(a, b)[0]) else "independent copies"
        return f"The value for {wrong} is wrong."

    pairs = [(0.2, 0.4), (0.9, 0.5), *rng.uniform(0.05, 0.95, (4, 2)).round(2).tolist()]
    mistakes: dict[str, Function] = {
        "The second value is π(1) only while a + b ≤ 1.": lambda a, b: (right(a, b)[0], a / (a + b)),
        "Those are the chances of the first step. The copies may need more.": lambda a, b: (a * (1 - b), min(a, 1 - b)),
        "The independent copies come first.": lambda a, b: right(a, b)[::-1],
    }
    compare(meeting_in_one, right, [{"a": a, "b": b} for a, b in pairs], mistakes, explain)


def _merging_word(tables: Integers) -> tuple[int, ...] | None:
    """A shortest sequence of rows that brings all copies together, by a search over the sets of occupied states."""
    words: dict[frozenset[int], tuple[int, ...]] = {frozenset(range(tables.shape[1])): ()}
    for occupied in (queue := list(words)):
        if len(occupied) == 1:
            return words[occupied]
        for row, table in enumerate(tables):
            if (image := frozenset(table[list(occupied)].tolist())) not in words:
                words[image] = (*words[occupied], row)
                queue.append(image)
    return None


@TASKS.add(
    "never-together",
    "tables",
    points=2,
    hints=[
        "Split the states into two groups, and let copies meet only within a group.",
        r"With the groups $\{0\}$ and $\{1,2\}$, let one row keep the groups, and another exchange them.",
    ],
)
def _never_together(tables: Any, rng: Generator) -> None:
    given = as_numbers(tables, "tables")
    require(
        given.ndim == 2 and 2 <= len(given) <= 6 and 3 <= given.shape[1] <= 6,
        "tables should have 2 to 6 rows, each with one entry for each of 3 to 6 states.",
    )
    n, rows = given.shape[1], given.astype(int)
    require(np.isin(given, range(n)).all(), f"With {n} states, the entries must be whole numbers from 0 to {n - 1}.")
    chain = FiniteChain(np.eye(n)[rows].mean(axis=0))
    require(chain.irreducible, "The chain is not irreducible: some state cannot lead to some other.")
    require(chain.period == 1, f"The chain has the period {chain.period}.")
    require(any(len(set(row)) < n for row in rows), "Every row is a permutation, so no two copies ever meet.")
    word = _merging_word(rows)
    require(word is None, f"The rows {show(list(word or ()))}, in this order, bring all copies together.")


@dataclass
class _Queue:
    """A monotone rule that steps up, steps down or rests, and counts its calls."""

    top: int
    up: float
    down: float
    calls: int = 0

    def __call__(self, x: int, u: float) -> int:
        self.calls += 1
        require(self.calls < 3_000_000, "That takes too many steps. Double the length until the copies agree.")
        return min(x + 1, self.top) if u < self.up else max(x - 1, 0) if u > 1 - self.down else x

    def __deepcopy__(self, memo: Any) -> "_Queue":
        return self

    def __repr__(self) -> str:
        return (
            f"lambda x, u: min(x + 1, {self.top}) if u < {self.up} else max(x - 1, 0) if u > {1 - self.down:g} else x"
        )

    def draws(self, exact_draw: Function, runs: int, rng: Generator) -> Integers:
        case = {"update": self, "top": self.top, "rng": rng}
        states = as_numbers([call(exact_draw, case) for _ in range(runs)], "The list of results", (runs,))
        require(np.isin(states, range(self.top + 1)).all(), f"A draw must be one of the states 0 to {self.top}.")
        return states.astype(int)

    @property
    def law(self) -> Floats:
        weights = (self.up / self.down) ** np.arange(self.top + 1)
        return weights / weights.sum()


@TASKS.add(
    "repair-the-past",
    "exact_draw",
    points=3,
    hints=[
        "Which entry of `numbers` leads to the time 0? It must do so in every attempt.",
        "Put the new numbers in front of the old ones, and compare `low` with `high` only after the last step.",
    ],
)
def _repair_the_past(exact_draw: Function, rng: Generator) -> None:
    up = round(rng.uniform(0.44, 0.49), 2)
    # No fixed burn-in is both short enough for the first chain and long enough for the second.
    for queue, runs, most_calls in (_Queue(2, up, round(1 - up, 2)), 5000, 60), (_Queue(1, 0.005, 0.005), 200, np.inf):
        states = queue.draws(exact_draw, runs, rng)
        seen = np.bincount(states, minlength=queue.top + 1) / runs
        if queue.top == 1:
            cause = "A slow chain needs a start further back. Go on until the copies agree."
        elif not seen[1]:
            cause = "The draw is always at a wall, where the copies meet. They must run on to the time 0."
        else:
            cause = "The draws are biased. Keep the old numbers, and put the new ones before them in time."
        require(
            fits_law(states, queue.law),
            f"{cause}\nupdate = {queue}\nexpected: {show(queue.law.round(3))}\nyours:    {show(seen.round(3))}",
        )
        require(
            queue.calls < most_calls * runs,
            f"You call update {queue.calls / runs:.0f} times for a draw, where coupling needs about 15. "
            "A long run is close to π, but not exact.",
        )


@TASKS.add(
    "friends-and-rivals",
    "thresholds",
    points=2,
    hints=[
        "$p$ is the least probability that any values within the bounds can give, and $p'$ the greatest.",
        "Treat each term by itself: it lies between the smaller and the larger of `b * lower` and `b * upper`.",
    ],
)
def _friends_and_rivals(thresholds: Function, rng: Generator) -> None:
    def right(alpha: float, b: Floats, lower: Integers, upper: Integers) -> tuple[float, float]:
        chances = [special.expit(alpha + b @ z) for z in itertools.product(*zip(lower, upper, strict=True))]
        return min(chances), max(chances)

    def at(alpha: float, b: Floats, *states: Integers) -> tuple[float, ...]:
        return tuple(special.expit(alpha + b @ z) for z in states)

    bounds = [
        ([1], [0], [1]),
        ([-1], [0], [1]),
        ([1, -1], [0, 0], [1, 1]),
        ([1, -1, -1, 1], [1, 1, 0, 0], [1, 1, 1, 0]),
    ]
    cases = [
        {
            "alpha": round(rng.normal(), 1),
            "b": signs * rng.uniform(0.3, 2, len(signs)).round(1),
            "lower": np.array(lower),
            "upper": np.array(upper),
        }
        for signs, lower, upper in bounds
    ]
    mistakes: dict[str, Function] = {
        "That treats every neighbour as a friend. A rival does most harm at its upper bound.": at,
        "That crosses over for every neighbour, but only the rivals need it.": lambda *case: at(*case)[::-1],
        "The extremes mix lower and upper values, when there are both friends and rivals.": lambda *case: tuple(
            sorted(at(*case))
        ),
        "Those bounds are safe, but ignore the neighbours that are settled.": lambda *case: right(
            case[0], case[1], 0 * case[2], 0 * case[3] + 1
        ),
    }
    compare(thresholds, right, cases, mistakes)


@TASKS.add(
    "guaranteed-burn-in",
    "burn_in",
    points=2,
    hints=[
        r"$t<s$ means that all $n$ couplings took fewer than $s$ sweeps. Each does so with a probability below $1-p$.",
        r"A run of $k$ blocks fails to coalesce only if every block fails, so $d(kt)\le p^k$.",
    ],
)
def _guaranteed_burn_in(burn_in: Function, rng: Generator) -> None:
    def blocks(p: float, eps: float) -> int:
        return next(k for k in itertools.count(1) if p**k <= eps)

    def right(times: Integers, eps: float) -> int:
        return times.max() * blocks(1 - 0.05 ** (1 / len(times)), eps)

    cases = [
        {"times": 5 + rng.geometric(0.1, n), "eps": eps} for n, eps in ((1, 0.5), (4, 0.01), (12, 1e-3), (30, 1e-6))
    ]
    mistakes: dict[str, Function] = {
        "That uses the average 1/(n + 1), which is no guarantee.": lambda times, eps: (
            times.max() * blocks(1 / (len(times) + 1), eps)
        ),
        "The 5% is the chance that t is too short. It is not p.": lambda times, eps: times.max() * blocks(0.05, eps),
        "That is the number of blocks. Return the number of sweeps.": lambda times, eps: (
            right(times, eps) / times.max()
        ),
        "Round the number of blocks up, and not down.": lambda times, eps: right(times, eps) - times.max(),
    }
    compare(burn_in, right, cases, mistakes)


def _replayed(
    *history: Any, judges: tuple[int, int] = (1, 0), mortal: bool = True, itself: bool = False
) -> tuple[int, int]:
    """The lower and the upper pattern each accept a birth by the points of the pattern that `judges` names."""
    places, births, deaths, marks, gamma, radius, start = history
    patterns: tuple[set[int], set[int]] = set(), set(np.flatnonzero((births < start) & (deaths > start)).tolist())
    events = [(time, i) for times in (births, deaths) for i, time in enumerate(times) if start < time < 0]
    for time, i in sorted(events):
        near = set(np.flatnonzero(np.linalg.norm(places - places[i], axis=1) <= radius).tolist())
        accepted = [marks[i] < gamma ** len(patterns[judge] & near) for judge in judges]
        if itself and accepted[1]:
            accepted[0] = marks[i] < gamma ** (len(patterns[1] & near) + 1)
        for pattern, is_accepted in zip(patterns, accepted, strict=True):
            if time == births[i] and is_accepted:
                pattern.add(i)
            elif mortal:
                pattern.discard(i)
    lower, upper = (sum(deaths[i] > 0 for i in pattern) for pattern in patterns)
    return lower, upper


def _history(places: Any, births: Any, deaths: Any, marks: Any, gamma: float, start: float) -> Case:
    arrays = {"places": places, "births": births, "deaths": deaths, "marks": marks}
    return {name: np.array(values, float) for name, values in arrays.items()} | {
        "gamma": gamma,
        "R": 0.405,
        "start": start,
    }


@TASKS.add(
    "replay-the-births",
    "replay",
    points=3,
    hints=[
        "Go through the births after `start` in the order of time. Only points that are alive then can be rivals.",
        "Count the newborn's rivals in both patterns first. It joins the lower one if its mark is below "
        "`gamma**rivals_in_upper`, and the upper one if it is below `gamma**rivals_in_lower`.",
    ],
)
def _replay_the_births(replay: Function, rng: Generator) -> None:
    row = [[0.1, 0.5], [0.4, 0.5], [0.7, 0.5]]
    cases = [
        _history(row[:1], [-1], [1], [0.9], 0.5, -2.0),
        _history(row[:2], [-3, -1], [2, 1], [0.2, 0.7], 0.5, -2.0),
        _history(row[:2], [-3, -1], [-1.5, 1], [0.2, 0.7], 0.5, -2.0),
        _history(row[:2], [-3, -1], [-2.5, 1], [0.2, 0.7], 0.5, -2.0),
        _history(row, [-0.5, -1, -3], [1, 2, -0.8], [0.6, 0.7, 0.1], 0.0, -2.0),
    ]
    for n, gamma in (8, 0.5), (12, 0.0), (16, 0.3), (24, 0.6), (24, 0.6):
        # Births fall on even hundredths, and deaths on odd ones, so no times tie that matter.
        births = -0.02 * (1 + rng.permutation(150)[:n])
        deaths = births + 0.01 + 0.02 * rng.integers(150, size=n)
        cases.append(
            _history(
                rng.random((n, 2)).round(2), births, deaths, rng.uniform(0.01, 0.99, n).round(3) + 1e-4, gamma, -2.005
            )
        )
    mistakes: dict[str, Function] = {
        "Each pattern judges a birth by its own points. They must cross over.": lambda *history: _replayed(
            *history, judges=(0, 1)
        ),
        "A point that has died is no longer a rival.": lambda *history: _replayed(*history, mortal=False),
        "Count the rivals first: the newborn is not one of them.": lambda *history: _replayed(*history, itself=True),
        "The lower count comes first.": lambda *history: _replayed(*history)[::-1],
    }

    def explain(answer: Any, *history: Any) -> str:
        if len(history[0]) == 1:
            return "A lone newborn joins both patterns, and counts if it is still alive at the time 0."
        return "Was the older point alive at the start, and at the other's birth?" * (len(history[0]) == 2)

    compare(replay, _replayed, cases, mistakes, explain)
