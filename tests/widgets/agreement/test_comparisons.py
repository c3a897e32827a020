"""The verdicts themselves, on made-up pictures whose law is known."""

import numpy as np
import pytest

from tests.widgets.agreement.comparisons import Curve, Measured, Shares, objection

X = np.linspace(0.1, 0.9, 9)


def noisy(kind, mean, rng, seeds=10, **options):
    """Pictures whose simulation has this mean, beside the theory X."""
    if kind is Shares:
        return [Shares(X, rng.binomial(1000, mean) / 1000, X, 1, runs=1000, **options) for _ in range(seeds)]
    known = {"error": 0.02} if kind is Measured else {}
    return [kind(X, rng.normal(mean, 0.02), X, 1, **known, **options) for _ in range(seeds)]


@pytest.mark.parametrize("kind", [Curve, Measured, Shares])
def test_a_right_theory_passes_and_a_wrong_one_fails(kind):
    rng = np.random.default_rng(1)
    assert [objection(noisy(kind, X, rng)) for _ in range(5)] == [""] * 5
    assert "times what chance allows" in objection(noisy(kind, 0.85 * X, rng))


@pytest.mark.parametrize("kind", [Curve, Measured, Shares])
def test_a_departure_has_to_show_on_the_stated_side(kind):
    rng = np.random.default_rng(1)
    assert objection(noisy(kind, 0.8 * X, rng, departs="below")) == ""
    assert "should depart" in objection(noisy(kind, 0.8 * X, rng, departs="above"))
    assert "should depart" in objection(noisy(kind, X, rng, departs="either"))


def test_too_few_pictures_do_not_pass():
    assert "no power" in objection(noisy(Curve, X, np.random.default_rng(1), seeds=3))


def test_errors_that_cancel_between_pictures_are_found_if_their_size_is_known():
    pictures = [Measured(X, X + error, X, 1, error=0.02) for error in (0.2, -0.2)]
    assert "times what chance allows" in objection(pictures)
