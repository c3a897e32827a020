"""Received powers on a grid."""

import numpy as np

from spatialedu.core._kernels import lean_kernel
from spatialedu.core._lane_functions import exp_parts, logarithm
from spatialedu.core._lanes import LANES, any_less, load, magnitude, spread, store
from spatialedu.core.types import Floats, Integers


@lean_kernel
def _raise(bases: Floats, exponent: float, out: Floats) -> None:
    """Powers of positive numbers, in lanes until a base or its power comes near the ends of the floats."""
    done = 0
    while done + LANES <= len(out):
        logs = logarithm(load(bases, done))
        if any_less(spread(700 / max(exponent, 1)), magnitude(logs)):
            break
        power, excess = exp_parts(logs * spread(exponent))
        store(out, done, power + power * excess)
        done += LANES
    for j in range(done, len(out)):
        out[j] = bases[j] ** exponent


@lean_kernel
def _decay(squares: Floats, exponent: float, out: Floats) -> None:
    """r^exponent from r². For multiples of ½, roots and products are quicker than a power."""
    quarters = int(2 * exponent)
    if quarters != 2 * exponent or quarters > 40:
        _raise(squares, exponent / 2, out)
        return
    for j in range(len(out)):
        out[j] = 1.0
    if quarters & 1:
        for j in range(len(out)):
            out[j] = np.sqrt(np.sqrt(squares[j]))
    if quarters & 2:
        for j in range(len(out)):
            out[j] *= np.sqrt(squares[j])
    for _ in range(quarters // 4):
        for j in range(len(out)):
            out[j] *= squares[j]


@lean_kernel
def receive(
    xs: Floats,
    ys: Floats,
    stations: Floats,
    exponent: float,
    scratch: Floats,
    best: Floats,
    rest: Floats,
    server: Integers,
) -> None:
    """For each node, the strongest power, the sum of the others, and its station. Those are rows (x, y, power)."""
    squares, losses, floor = scratch[0], scratch[1], 1e-18 * (ys[-1] + ys[0]) ** 2
    for i in range(len(xs)):
        top, others, which = best[i], rest[i], server[i]
        for s in range(len(stations)):
            across, y, power = (xs[i] - stations[s, 0]) ** 2 + floor, stations[s, 1], stations[s, 2]
            for j in range(len(ys)):
                squares[j] = across + (ys[j] - y) ** 2
            _decay(squares, exponent, losses)
            for j in range(len(ys)):
                received, before = power / losses[j], top[j]
                stronger = received > before
                which[j] = s if stronger else which[j]
                others[j] += before if stronger else received
                top[j] = received if stronger else before
