"""What checks are made of: calling a student's function, comparing, and naming the mistake."""

import copy
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy  # scipy.stats then loads on first use, and not with every command
from scipy import sparse

from spatialedu.core.types import Array, Floats
from spatialedu.course.tasks import StudentCodeError, WrongAnswerError

#: The chance that one statistical test rejects a right sampler. A check makes at most ten such tests.
FALSE_ALARM = 1e-7

Case: TypeAlias = Mapping[str, Any]
Function: TypeAlias = Callable[..., Any]


@dataclass(frozen=True)
class Formula:
    """A function of distances that is handed to a student's code, with the text that a message shows for it."""

    text: str
    function: Function

    def __call__(self, h: Any) -> Any:
        return self.function(np.asarray(h, float))


def require(condition: object, message: str) -> None:
    if not condition:
        raise WrongAnswerError(message)


def show(value: Any) -> str:
    """A value as one could type it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        inside = ", ".join(map(show, value))
        return f"[{inside}]" if isinstance(value, list) else f"({inside}{',' * (len(value) == 1)})"
    if isinstance(value, np.random.Generator):
        return "rng"
    if isinstance(value, Formula):
        return f"lambda h: {value.text}"
    return f"{value:.7g}" if isinstance(value, float) else repr(value)


def _show_case(case: Case) -> str:
    return "\n".join(f"{name} = {show(value)[:600]}" for name, value in case.items() if name != "rng")


def call(function: Function, case: Case) -> Any:
    """Call a student's function on copies of the arguments, which are passed by position."""
    require(callable(function), f"The answer should be a function, but it is {show(function)[:80]}.")
    arguments = [value if name == "rng" else copy.deepcopy(value) for name, value in case.items()]
    try:
        return function(*arguments)
    except (NotImplementedError, WrongAnswerError):  # the second comes from a function that the check handed in
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [frame.line for frame in frames if frame.filename == frames[0].filename and frame.line]
        where = f"\nin the line: {own[-1]}" if own else ""
        raise StudentCodeError(f"{type(error).__name__}: {error}{where}\n{_show_case(case)}") from None


def _numbers(value: Any) -> Floats | None:
    try:
        array = np.asarray(value.toarray() if sparse.issparse(value) else value)
        return None if value is None or array.dtype.kind in "USc" else array.astype(float)
    except (TypeError, ValueError):
        return None


def as_numbers(value: Any, name: str, shape: tuple[int, ...] | None = None) -> Floats:
    """An answer as a finite array, of the given shape if there is one."""
    array = _numbers(value)
    if array is None:
        raise WrongAnswerError(f"{name} should consist of numbers, but it is {show(value)[:80]}.")
    wanted = "be a single number" if shape == () else f"have shape {shape}"
    require(shape is None or array.shape == shape, f"{name} has shape {array.shape}; it should {wanted}.")
    require(np.isfinite(array).all(), f"{name} holds NaN or infinity.")
    return array


def agrees(actual: Any, expected: Any) -> bool:
    """Equal up to rounding. Any sequence may stand for a tuple, and a sparse matrix for a dense one."""
    if expected is None or actual is None:
        return actual is expected
    if isinstance(expected, tuple):
        sized = isinstance(actual, tuple | list) or np.ndim(actual) > 0
        return sized and len(actual) == len(expected) and all(map(agrees, actual, expected))
    array = _numbers(actual)
    if array is None or array.shape != np.shape(expected):
        return False
    return bool(np.allclose(array, expected, rtol=1e-6, atol=1e-9, equal_nan=True))


def _behaves_like(mistake: Function, cases: Sequence[Case], answers: Sequence[Any]) -> bool:
    with np.errstate(all="ignore"):
        return all(agrees(answer, mistake(*case.values())) for case, answer in zip(cases, answers, strict=True))


def compare(
    function: Function,
    right: Function,
    cases: Iterable[Case],
    mistakes: Mapping[str, Function],
    explain: Function | None = None,
) -> None:
    """Compare with the right function on cases that go from small to large.

    The message shows the first case that fails. If the student's function agrees with one of the
    `mistakes` on all cases, the message begins with that mistake's diagnosis. Otherwise
    ``explain(answer, *arguments)`` may return a sentence about the failing case.
    """
    cases, answers, crash = list(cases), [], None
    try:
        for case in cases:
            answers.append(call(function, case))
    except StudentCodeError as error:
        crash = error
    for case, answer in zip(cases, answers, strict=False):
        if not agrees(answer, expected := right(*case.values())):
            fits = (
                text for text, mistake in mistakes.items() if _behaves_like(mistake, cases[: len(answers)], answers)
            )
            plain = explain and explain(answer, *case.values())
            plain = plain or "Your function gives a different result on this input."
            if all(other is None for other in answers):
                plain = "Your function returns None. Does it end with a return statement?"
            evidence = f"{_show_case(case)}\nexpected: {show(expected)}\nyours:    {show(answer)[:600]}"
            raise WrongAnswerError(f"{next(fits, plain)}\n{evidence}")
    if crash:
        raise crash


def expect_number(answer: Any, name: str, right: float, within: float, mistakes: Mapping[str, float]) -> None:
    """Check a figure without giving it away."""
    value = as_numbers(answer, name, (1,) if getattr(answer, "shape", ()) == (1,) else ()).item()
    if abs(value - right) > within:
        fits = (text for text, wrong in mistakes.items() if abs(value - wrong) <= within)
        plain = f"It is too {'large' if value > right else 'small'}, by more than {within:g}."
        raise WrongAnswerError(f"{name} = {value:.5g} is not right. {next(fits, plain)}")


def expect_words(answer: Any, name: str, options: Sequence[str], items: Sequence[tuple[str, str]], noun: str) -> None:
    """Check a list of choices. `items` holds each right word, with a question for a student who chose another."""
    require(np.ndim(answer) == 1 and len(answer) == len(items), f"{name} should be a list of {len(items)} words.")
    for number, (given, (right, question)) in enumerate(zip(answer, items, strict=True), 1):
        word = str(given).strip().lower()
        require(word in options, f"{given!r} is none of {', '.join(map(repr, options))}.")
        require(word == right, f"Look again at {noun} {number}: {question}")


def as_list(value: Any, name: str, least: int, most: int) -> Floats:
    """An answer as a flat array of a length in a range."""
    array = as_numbers(value, name)
    require(array.ndim == 1 and least <= len(array) <= most, f"{name} should be a list of {least} to {most} numbers.")
    return array


def are_independent(draws: Floats) -> bool:
    """Whether thousands of draws from a density neither repeat nor follow from the ones before, judged by rank."""
    scores = np.sqrt(12) * ((scipy.stats.rankdata(draws) - 0.5) / len(draws) - 0.5)
    half = len(draws) // 2
    pairs = (scores[::2], scores[1::2]), (scores, scores[half:])
    return len(np.unique(draws)) > 0.99 * len(draws) and all(fits_mean(a[:half] * b[:half], 0, 1) for a, b in pairs)


def fits_uniform(values: Floats) -> bool:
    """Whether independent values are in keeping with the uniform law on [0, 1], by their counts in twenty bins."""
    return fits_law(np.clip(20 * values, 0, 19).astype(int), np.full(20, 1 / 20))


def fits_law(outcomes: Array, probabilities: Floats) -> bool:
    """Whether independent outcomes 0, 1, … are in keeping with a law, by an exact test of every count."""
    counts = np.bincount(outcomes, minlength=len(probabilities))
    law = scipy.stats.binom(len(outcomes), np.clip(probabilities, 0, 1))
    return bool(np.minimum(law.cdf(counts), law.sf(counts - 1)).min() > FALSE_ALARM / (2 * len(probabilities)))


def fits_covariance(draws: Floats, covariance: Floats) -> bool:
    """Whether independent draws are in keeping with N(0, covariance), along a set of directions."""
    n = len(covariance)
    white, units = np.linalg.solve(np.linalg.cholesky(covariance), draws.T), np.eye(n)
    diagonals = [(units[i] + sign * units[j]) / np.sqrt(2) for i in range(n) for j in range(i) for sign in (1, -1)]
    squares, law = ((np.vstack([units, *diagonals]) @ white) ** 2).sum(axis=1), scipy.stats.chi2(len(draws))
    return bool(np.minimum(law.cdf(squares), law.sf(squares)).min() > FALSE_ALARM / (2 * len(squares)))


def fits_mean(values: Floats, mean: float, variance: float) -> bool:
    """Whether thousands of independent, light-tailed values are in keeping with a mean."""
    # A fifth of the rate leaves room for the error of the normal approximation.
    return bool(abs(values.mean() - mean) < scipy.stats.norm.isf(FALSE_ALARM / 10) * np.sqrt(variance / len(values)))
