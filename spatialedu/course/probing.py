"""What checks are made of: calling a student's function, comparing, and naming the mistake."""

import copy
import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy  # scipy.stats then loads on first use, and not with every command

from spatialedu.core.types import Array, Floats
from spatialedu.course.comparing import agrees, contrast, real_numbers, show, show_briefly
from spatialedu.course.tasks import (
    FAULTS_OF_A_CHECK,
    FaultyCheckError,
    StudentCodeError,
    WrongAnswerError,
    describe_error,
    describe_fault,
)

#: The chance that one statistical test rejects a right sampler. A check makes at most ten such tests.
FALSE_ALARM = 1e-7
#: While an instructor's check is audited, this collects for each known mistake whether the check could notice it.
#: The parts of a check that only a wrong answer reaches are then tried with a right one too.
AUDIT: ContextVar[dict[str, bool] | None] = ContextVar("audit", default=None)

Case: TypeAlias = Mapping[str, Any]
Function: TypeAlias = Callable[..., Any]


@dataclass(frozen=True, repr=False)
class Formula:
    """A function of distances that is handed to a student's code, with the text that a message shows for it."""

    text: str
    function: Function

    def __call__(self, h: Any) -> Any:
        return self.function(np.asarray(h, float))

    def __repr__(self) -> str:
        return f"lambda h: {self.text}"


def require(condition: object, message: str) -> None:
    if not condition:
        raise WrongAnswerError(message)


def _show_case(case: Case) -> str:
    return "\n".join(f"{name} = {show_briefly(value)}" for name, value in case.items() if name != "rng")


def _values(case: Case) -> list[object]:
    """For the check's own functions, which may change an array, but may also know a model by its identity."""
    if not isinstance(case, Mapping):
        raise FaultyCheckError(f"A case is {show_briefly(case)}. Make it a dict of the arguments by name, in order.")
    return [copy.copy(value) if isinstance(value, list | dict | set | np.ndarray) else value for value in case.values()]


def _copies(case: Case) -> list[object]:
    """For a student's function, which may change anything."""
    values = _values(case)
    try:
        return [value if name == "rng" else copy.deepcopy(value) for name, value in zip(case, values, strict=True)]
    except TypeError as error:
        raise FaultyCheckError(f"The arguments of a case cannot be copied: {error}") from None


def call(function: Function, case: Case) -> Any:
    """Call a student's function on copies of the arguments, which are passed by position."""
    require(callable(function), f"The answer should be a function, but it is {show(function)[:80]}.")
    arguments = _copies(case)
    try:
        return function(*arguments)
    except (NotImplementedError, WrongAnswerError):  # the second comes from a function that the check handed in
        raise
    except (Exception, SystemExit) as error:
        raise StudentCodeError(f"{describe_error(error)}\n{_show_case(case)}") from None


def as_numbers(value: Any, name: str, shape: tuple[int, ...] | None = None) -> Floats:
    """An answer as a finite array, of the given shape if there is one."""
    array = real_numbers(value)
    if array is None:
        raise WrongAnswerError(f"{name} should consist of numbers, but it is {show(value)[:80]}.")
    wanted = "be a single number" if shape == () else f"have shape {shape}"
    require(shape is None or array.shape == shape, f"{name} has shape {array.shape}; it should {wanted}.")
    require(np.isfinite(array).all(), f"{name} holds NaN or infinity.")
    return array


def _expected(right: Function, case: Case) -> object:
    arguments = _values(case)
    try:
        return right(*arguments)
    except Exception as error:
        raise FaultyCheckError(f"The reference raised {describe_fault(error)}\n{_show_case(case)}") from None


def _behaves_like(mistake: Function, cases: Sequence[Case], answers: Sequence[object]) -> bool:
    try:
        with np.errstate(all="ignore"):
            return all(agrees(answer, mistake(*_values(case))) for case, answer in zip(cases, answers, strict=False))
    except Exception:  # it raises where the student's function did not, so that is another function
        return False


def _diagnosis(mistakes: Mapping[str, Function], cases: Sequence[Case], answers: Sequence[object]) -> str:
    for text, mistake in mistakes.items():
        if _behaves_like(mistake, cases, answers):
            return text
    if all(answer is None for answer in answers):
        return "Your function returns None. Does it end with a return statement?"
    return ""


def _explanation(explain: Function | None, answer: object, case: Case) -> str:
    try:
        sentence = explain(answer, *_values(case)) if explain else ""
    except WrongAnswerError:
        raise
    except Exception:  # it was not written for an answer of this form, which the two values will show
        sentence = ""
    return sentence or "Your function gives a different result on this input."


def _as_mistakes(mistakes: Mapping[str, Any] | None) -> Mapping[str, Any]:
    if mistakes and not (isinstance(mistakes, Mapping) and all(isinstance(text, str) for text in mistakes)):
        raise FaultyCheckError("mistakes has to be a dict from each diagnosis to the wrong answer that earns it.")
    return mistakes or {}


def _audit_mistake(text: str, mistake: Function, cases: Sequence[Case], expected: Sequence[object]) -> bool:
    """Whether the cases tell it from the right function. As a wrong answer, it may well raise on some of them."""
    errors, differs = [], False
    for case, wanted in zip(cases, expected, strict=True):
        try:
            with np.errstate(all="ignore"):
                differs |= not agrees(mistake(*_values(case)), wanted)
        except Exception as error:
            errors.append(error)
    for found in errors:
        never_ran = len(errors) == len(cases) and not isinstance(found, ArithmeticError)
        if never_ran or isinstance(found, FAULTS_OF_A_CHECK):
            raise FaultyCheckError(
                f'The mistake "{text}" raised {describe_fault(found)}\n'
                f"It has to be a function of a case's arguments: {', '.join(cases[0])}."
            )
    return differs or bool(errors)


def _audit_explanation(explain: Function, case: Case, expected: object) -> None:
    try:
        inspect.signature(explain).bind(expected, *case)
    except TypeError:
        raise FaultyCheckError(f"explain has to take the answer, and then: {', '.join(case)}.") from None
    try:
        explain(expected, *_values(case))
    except FAULTS_OF_A_CHECK as error:
        raise FaultyCheckError(f"explain raised {describe_fault(error)}") from None
    except Exception:  # it is meant for wrong answers, and may find nothing to say about this one
        return


def compare(
    function: Function,
    right: Function,
    cases: Iterable[Case],
    mistakes: Mapping[str, Function] | None = None,
    explain: Function | None = None,
) -> None:
    """Compare with the right function on cases that go from small to large.

    The message shows the first case that fails. If the student's function agrees with one of the
    `mistakes` on all cases, the message begins with that mistake's diagnosis. Otherwise
    ``explain(answer, *arguments)`` may return a sentence about the failing case.
    """
    cases = list(cases)
    mistakes = _as_mistakes(mistakes)
    if not cases:
        raise FaultyCheckError("compare was given no cases, so every answer would pass.")
    if (noticed := AUDIT.get()) is not None:
        results = [_expected(right, case) for case in cases]
        for text, mistake in mistakes.items():
            noticed[text] = _audit_mistake(text, mistake, cases, results) or noticed.get(text, False)
        if explain:
            _audit_explanation(explain, cases[0], results[0])
    answers, crash = [], None
    try:
        for case in cases:
            answers.append(call(function, case))
    except StudentCodeError as error:
        crash = error
    for case, answer in zip(cases, answers, strict=False):
        if not agrees(answer, expected := _expected(right, case)):
            sentence = _diagnosis(mistakes, cases, answers) or _explanation(explain, answer, case)
            raise WrongAnswerError(f"{sentence}\n{_show_case(case)}\n{contrast(answer, expected)}")
    if crash:
        raise crash


def _figure(value: object, role: str) -> float:
    """A number that the check gives. Students see the message, which therefore does not show it."""
    array = real_numbers(value)
    if array is None or array.size != 1:
        raise FaultyCheckError(f"In expect_number, {role} has to be one number, and not a {type(value).__name__}.")
    return array.item()


def expect_number(
    answer: Any, name: str, right: float, within: float, mistakes: Mapping[str, float] | None = None
) -> None:
    """Check a figure without giving it away."""
    right = _figure(right, "right")
    within = _figure(within, "within")
    if not (math.isfinite(right) and 0 <= within < math.inf):
        raise FaultyCheckError("In expect_number, right and within have to be finite, and within 0 or more.")
    mistakes = {text: _figure(wrong, f'the mistake "{text}"') for text, wrong in _as_mistakes(mistakes).items()}
    if (noticed := AUDIT.get()) is not None:
        for text, wrong in mistakes.items():
            noticed[text] = not abs(wrong - right) <= within or noticed.get(text, False)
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
