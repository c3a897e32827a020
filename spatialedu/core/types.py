"""Names for the array types that appear in signatures."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Booleans: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = NDArray[Any]

#: A nested list, a NumPy array or a SciPy sparse array.
Matrix: TypeAlias = Any
#: A seed, a generator, or None for fresh entropy.
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
