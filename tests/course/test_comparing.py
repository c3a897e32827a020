"""`compare` takes a right value of any kind, refuses a wrong one, and shows how the two differ."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from spatialedu import course
from spatialedu.course.tasks import WrongAnswerError


@dataclass
class Fit:
    name: str
    values: np.ndarray


class Opaque:
    def __repr__(self):
        return "<fit>"


def frame(index=None, **columns):
    return pd.DataFrame(columns, index=index)


THIRD = 0.33333333333
# The expected value, answers that are right, and answers that are wrong.
VALUES = [
    ("clustered", [np.str_("clustered")], ["Clustered", "clustered ", ["clustered"], b"clustered", None, 0]),
    ("1", [], [1]),
    (1, [1.0, True, np.int8(1)], ["1", [1], 1 + 0j, np.array(["1"], object)]),
    (None, [], [0, "None", [], np.nan, False]),
    (2_000_000, [2e6], [2_000_001]),
    (1 / 3, [Fraction(1, 3), THIRD], [0.3333]),
    (Fraction(1, 3), [THIRD], [0.3]),
    (1 + 2j, [1 + 2.0000000001j], [1, 1 - 2j]),
    (10**400, [], [10**400 + 1]),
    ({1, 2}, [frozenset({2, 1}), {1.0, 2.0}, {1: 0, 2: 0}.keys()], [{1}, {1, 3}, {1, 2, 3}, [1, 2], {1: 0, 2: 0}]),
    ({(0, 1 / 3), "a"}, [{"a", (0, THIRD)}], [{"a", (1 / 3, 0)}]),
    ({1.0, 5.0}, [], [{1.0, 1.00000001}]),
    (set(), [frozenset()], [{}, [], {0}]),
    ({"a": 1 / 3, "b": [1, 2]}, [{"b": np.array([1, 2]), "a": THIRD}], [{"a": 1 / 3}, {"a": 1 / 3, "b": [2, 1]}]),
    ({"oak": 2}, [Counter(["oak", "oak"])], [{"oak": 2, "ash": 0}, {"oak"}, [("oak", 2)]]),
    (("a", 1 / 3, None, {1}), [["a", THIRD, None, {1}]], [("a", 1 / 3, None), ("a", 1 / 3, np.nan, {1}), "abcd"]),
    (["a", "b"], [("a", "b"), np.array(["a", "b"]), pd.Series(["a", "b"])], ["ab", ["b", "a"], {"a", "b"}, ["a"]]),
    ([1, None], [(1.0, None)], [[1, np.nan], [1, 0]]),
    ([[1], [2, 3]], [[np.array([1]), range(2, 4)]], [[[1, 2], [3]], [1, 2, 3]]),
    (np.array([np.nan, np.inf]), [[np.nan, np.inf]], [[0, np.inf], [np.nan, -np.inf], [None, np.inf]]),
    (np.zeros((0, 2)), [], [[], np.zeros((0, 3))]),
    (sparse.eye_array(2).tocsr(), [np.eye(2)], [np.ones((2, 2))]),
    (np.arange(1000.0), [range(1000)], [np.append(np.arange(999.0), 0), np.arange(999.0)]),
    (date(2020, 1, 2), [], [date(2020, 1, 3)]),
    (np.array(["2020-01-01T00:00:00"], "M8[s]"), [], [np.array(["2020-01-01T00:00:01"], "M8[s]")]),
    (Fit("a", np.array([1 / 3, 1])), [Fit("a", [THIRD, 1])], [Fit("b", np.array([1 / 3, 1])), Fit("a", np.ones(2))]),
    (
        frame(tree=["oak", "ash"], size=[1 / 3, 2]),
        [frame(size=[THIRD, 2], tree=["oak", "ash"], index=[7, 4]), [["oak", 1 / 3], ["ash", 2]]],
        [frame(tree=["ash", "oak"], size=[2, 1 / 3]), frame(tree=["oak", "ash"], height=[1 / 3, 2]), frame(tree=[])],
    ),
    (frame(x=[1, 2], y=[3, 4]), [np.array([[1, 3], [2, 4]])], [frame(y=[1, 2], x=[3, 4]), pd.Series([1, 2])]),
    (frame(tree=["oak", None]), [], [frame(tree=["oak", "ash"])]),
    (pd.Series([1, pd.NA, "a"]), [], [pd.Series([1, 2, "a"])]),
    (pd.Series([1, 2], ["oak", "ash"]), [[1, 2], pd.Series([1, 2])], [pd.Series([1, 2], ["ash", "oak"])]),
]


def compare(answer, expected):
    course.compare(lambda: answer, lambda: expected, [{}])


def message(answer, expected):
    with pytest.raises(WrongAnswerError) as refusal:
        compare(answer, expected)
    return str(refusal.value)


@pytest.mark.parametrize(("expected", "right", "wrong"), VALUES, ids=range(len(VALUES)))
def test_right_values_pass_and_wrong_ones_are_seen_to_differ(expected, right, wrong):
    for answer in expected, *right:
        compare(answer, expected)
    for answer in wrong:
        evidence = message(answer, expected).partition("\nexpected: ")[2]
        shown, _, rest = evidence.partition("\nyours:    ")
        yours, _, sentence = rest.partition("\n")
        assert shown != yours or sentence.startswith(("result", "The ")), (shown, yours)


@pytest.mark.parametrize(
    ("answer", "expected", "sentence"),
    [
        (np.append(np.arange(999.0), 0), np.arange(1000.0), "result[999] should be 999, but it is 0."),
        (list(range(999)), list(range(1000)), "The shape of result should be (1000,), but it is (999,)."),
        ([], np.zeros((0, 2)), "The shape of result should be (0, 2), but it is (0,)."),
        ("Plzen\u030c", "Plzeň", r"result[4:] should begin with '\u0148', but it begins with 'n\u030c'."),
        ({"k": ["a"] * 300 + ["b"]}, {"k": ["a"] * 301}, "result['k'][300][0:] should begin with 'a'"),
        (set(range(1, 500)), set(range(499)), "result lacks 0."),
        (set(range(500)), set(range(499)), "result should not hold 499."),
        (frame(z=[0] * 400 + [1]), frame(z=[0] * 401), "result['z'].iloc[400] should be 0, but it is 1."),
        (Opaque(), Opaque(), "result prints like the expected value, but is not equal to it."),
    ],
)
def test_a_difference_that_does_not_show_is_put_into_words(answer, expected, sentence):
    assert sentence in message(answer, expected)


def test_a_known_mistake_is_diagnosed_among_words_too():
    def verdict(index):
        return "regular" if index < 1 else "clustered"

    def right(index):
        return "clustered" if index < 1 else "regular"

    with pytest.raises(WrongAnswerError, match=r"way round.\nindex = 0.5\nexpected: 'clustered'\nyours:    'reg"):
        course.compare(verdict, right, [{"index": 0.5}, {"index": 2}], {"It is the other way round.": verdict})


def test_a_reference_that_changes_its_arguments_spoils_nothing():
    case = {"values": [3, 1, 2]}
    with pytest.raises(WrongAnswerError, match=r"The first.\nvalues = \[3, 1, 2\]"):
        course.compare(lambda v: v[0], lambda v: v.sort() or v[0], [case], {"The first.": lambda v: v[0]})
