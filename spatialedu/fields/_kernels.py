"""Table look-up, compiled."""

import numpy as np

from spatialedu.core._kernels import kernel
from spatialedu.core.types import Floats


@kernel
def piecewise_polynomial(x: Floats, table: Floats) -> Floats:
    """Row k of the table is a polynomial on [−1, 1], which stands for k ≤ x < k + 1."""
    result = np.empty(len(x))
    for i in range(len(x)):
        piece = min(int(x[i]), len(table) - 1)
        u, total = 2 * (x[i] - piece) - 1, 0.0
        for k in range(table.shape[1] - 1, -1, -1):
            total = total * u + table[piece, k]
        result[i] = total
    return result
