"""The cost of a birth–death step in small and large patterns: python -m benchmarks.gibbs

Each model is scaled so that only the number of points changes. The two sizes take turns, best of five.
"""

import time

import spatialedu as se
from spatialedu import points

SQUARE, STEPS, SIZES = se.Box((0, 1), (0, 1)), 1_000_000, (1_000, 100_000)
# For about n points, with lengths in mean spacings.
MODELS = {
    "Strauss": lambda n, unit: points.Strauss(2.35 * n, 0.3, 0.585 * unit),
    "own pair function": lambda n, unit: points.PairInteraction(2 * n, lambda r: (r / 0.7 / unit) ** 2, 0.7 * unit),
    "Geyer": lambda n, unit: points.Geyer(0.5 * n, 1.5, 0.5 * unit, 2),
    "area interaction": lambda n, unit: points.AreaInteraction(0.55 * n, 4, 0.4 * unit),
}


def nanoseconds(chain):
    began = time.perf_counter()
    chain.run(STEPS)
    return 1e9 * (time.perf_counter() - began) / STEPS


if __name__ == "__main__":
    for name, make in MODELS.items():
        chains = [points.BirthDeath(make(n, n**-0.5), SQUARE, rng=1).run(30 * n) for n in SIZES]
        small, large = map(min, zip(*([nanoseconds(chain) for chain in chains] for _ in range(5)), strict=True))
        counts = [len(chain.pattern) for chain in chains]
        print(f"{name}: {small:.0f} ns at {counts[0]:,} points, {large:.0f} ns at {counts[1]:,}; {large / small:.1f}×")
