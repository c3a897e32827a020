"""Received powers on a grid."""

import numpy as np

from spatialedu.core._kernels import lean_kernel
from spatialedu.core.types import Floats, Integers


@lean_kernel
def _decay(squares: Floats, exponent: float, out: Floats) -> None:
    """r^exponent from r². For multiples of ½, it takes roots and products, which vectorise; a power does not."""
    quarters = int(2 * exponent)
    if quarters != 2 * exponent or quarters > 40:
        for j in range(len(out)):
            out[j] = squares[j] ** (exponent / 2)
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
