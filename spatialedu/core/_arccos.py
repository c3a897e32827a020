"""An arc cosine for the vectorised loops of edge corrections."""

import numpy as np

from spatialedu.core._kernels import summing_kernel

# Interpolates (arcsin(s) − s) / s³ in s² at Chebyshev's nodes on [0, 1/4], highest power first. The arcsine that
# results is off by less than 5e-18 of its value.
_ARCSINE = (
    0.028757851367475787,
    -0.014851887071358474,
    0.017400879442788154,
    0.005457506718596291,
    0.010322814350198523,
    0.011479177415182522,
    0.013971212973553224,
    0.017352392720869952,
    0.02237217294214989,
    0.030381944138531247,
    0.04464285714635543,
    0.07499999999998433,
    0.16666666666666669,
)


@summing_kernel
def arccos(x: float) -> float:
    """For x ≥ 0, and 0 beyond 1. It is right up to rounding, and unlike a call of the C library it vectorises."""
    steep = x > 0.5
    square = max(0.5 - 0.5 * x, 0.0) if steep else x * x
    root, fourth, even, odd = np.sqrt(square), square * square, _ARCSINE[0], _ARCSINE[1]
    for power in range(2, 12, 2):  # two chains of products wait half as long as one
        even, odd = even * fourth + _ARCSINE[power], odd * fourth + _ARCSINE[power + 1]
    sine = root if steep else x
    angle = sine + sine * square * (even * fourth + _ARCSINE[12] + odd * square)
    return 2 * angle if steep else np.pi / 2 - angle
