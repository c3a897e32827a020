"""Making one pattern from others. For the same operations on models, see `Thinned`, `Displaced` and `Superposed`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.random import generator
from spatialedu.core.types import Floats, Seed
from spatialedu.core.windows import Box, Window, evaluate, require_window
from spatialedu.points.steps import Step


def split(X: PointPattern, retention: Any, rng: Seed = None) -> tuple[PointPattern, PointPattern]:
    """The kept and the deleted points of `thin`, which keeps the same ones for the same seed.

    Examples
    --------
    >>> X = PointPattern([1, 2, 3], Box((0, 4)))
    >>> [len(part) for part in split(X, [1, 0, 1])]
    [2, 1]
    """
    if not callable(retention) and np.ndim(retention) == 0:
        validate.number("retention", retention, 0, 1)
    kept = generator(rng).random(len(require_pattern(X))) < evaluate("retention", retention, X.coords, 0, 1)
    return X[kept], X[~kept]


def thin(X: PointPattern, retention: Any, rng: Seed = None) -> PointPattern:
    """Keep each point independently. `retention` is a probability, one for each point, or a function of the rows.

    With one seed, a higher retention keeps the same points and more.

    Examples
    --------
    >>> X = PointPattern([1, 2, 3], Box((0, 4)))
    >>> thin(X, lambda x: x[:, 0] > 1.5).coords.ravel()
    array([2., 3.])
    """
    return split(X, retention, rng)[0]


def _placed(X: PointPattern, moved: Floats, window: Window) -> PointPattern:
    inside = window._holds(moved)
    return PointPattern._made(moved[inside], window, X[inside].marks)


def displace(
    X: PointPattern, step: Any, rng: Seed = None, *, window: Window | None = None, periodic: bool = False
) -> PointPattern:
    """Move each point by its own step. Marks go along.

    Points that end outside the window are lost, and none come in, so the pattern thins out towards the edge. To
    avoid that, start in a larger window and give the smaller one as `window`, or use `periodic`, or sample the
    model `Displaced`.

    Parameters
    ----------
    step
        A `Step` law; a number, for Gaussian steps with that sigma; one vector; an (n, d) array; or a function
        ``step(coords, rng)`` that gives such an array.
    window : Window, optional
        Where to look at the result; by default the window of X.
    periodic : bool
        In a box, let what leaves on one side come in on the other.

    Examples
    --------
    >>> displace(PointPattern([1, 3], Box((0, 4))), [1.5], periodic=True).coords.ravel()
    array([2.5, 0.5])
    """
    shape, random = require_pattern(X).coords.shape, generator(rng)
    if isinstance(step, Step):
        steps = step.sample(*shape, random)  # type: ignore[call-arg]
    elif not callable(step) and np.ndim(step) == 0:
        steps = validate.number("step", step, 0) * random.standard_normal(shape)
    else:
        steps = validate.finite_array("step", step(X.coords.copy(), random) if callable(step) else step)
        if shape[1] == 1 and steps.shape == shape[:1]:
            steps = steps[:, None]
        if steps.shape not in (shape, shape[1:]):
            raise ValueError(f"step has shape {steps.shape}; give one vector, or an array of shape {shape}.")
    moved = X.coords + steps
    if periodic:
        if not isinstance(X.window, Box):
            raise ValueError(f"Only a box can be wrapped round, and the window is {X.window}.")
        moved = X.window.bounds[:, 0] + (moved - X.window.bounds[:, 0]) % X.window.sides
    target = X.window if window is None else require_window(window)
    return _placed(X, target._read(moved, "The moved pattern"), target)


def transform(X: PointPattern, function: Callable[[Floats], ArrayLike], window: Window) -> PointPattern:
    """The images of the points under a map of the (n, d) array, as far as they lie in a window of any dimension.

    Examples
    --------
    >>> X = PointPattern([[3, 4]], Box((0, 9), (0, 9)))
    >>> transform(X, lambda x: np.hypot(*x.T), Box((0, 9))).coords
    array([[5.]])
    """
    images = require_window(window)._read(
        function(require_pattern(X).coords.copy()) if len(X) else [], "The function's result"
    )
    if len(images) != len(X):
        raise ValueError(f"The function gave {len(images)} images of {len(X)} points; it must give one for each row.")
    return _placed(X, images, window)


def superpose(*patterns: PointPattern, label: bool = False) -> PointPattern:
    """All points of several patterns in one window. With `label`, each is marked by the number of its pattern.

    Examples
    --------
    >>> X = PointPattern([1, 3], Box((0, 4)))
    >>> superpose(X, X[:1], label=True).marks
    array([0, 0, 1])
    """
    if not patterns:
        raise ValueError("Give at least one pattern to superpose.")
    if len(windows := {require_pattern(X).window for X in patterns}) != 1:
        raise ValueError(
            f"The patterns have {len(windows)} different windows. Restrict them all to one that they share."
        )
    marks: Any = [X.marks for X in patterns]
    forms = {
        "none" if m is None else tuple(m.columns) if hasattr(m, "columns") else (m.shape[1:], m.dtype.kind in "USO")
        for m in marks
    }
    if label:
        marks = np.repeat(np.arange(len(patterns)), [len(X) for X in patterns])
    elif len(forms) > 1:
        raise ValueError(
            "The patterns carry different kinds of marks. Remove them with mark(X, None), or give label=True."
        )
    elif hasattr(marks[0], "columns"):
        import pandas as pd

        marks = pd.concat(marks)
    else:
        marks = None if marks[0] is None else np.concatenate(marks)
    return PointPattern._made(np.vstack([X.coords for X in patterns]), windows.pop(), marks)


def mark(X: PointPattern, marks: Any, rng: Seed = None) -> PointPattern:
    """The same points with other marks: None, one for each point, or a function ``marks(coords, rng)``.

    Examples
    --------
    >>> X = PointPattern([1, 3], Box((0, 4)))
    >>> mark(X, lambda coords, rng: rng.exponential(size=len(coords)), rng=1).marks.shape
    (2,)
    """
    points = require_pattern(X).coords
    return PointPattern._made(points, X.window, marks(points.copy(), generator(rng)) if callable(marks) else marks)
