"""Pictures of Markov chains and of couplings."""

import itertools

import numpy as np

from spatialedu import core, lattice, points
from spatialedu.core import validate
from spatialedu.plots import theme
from spatialedu.plots.chart import Chart, Row
from spatialedu.plots.patterns import pattern_map

_MOST_TRACED, _MOST_ATTEMPTS = 2000, 5


def draws_charts(draws: core.Draws, name: str | None = None, *, height: int) -> Row:
    """The traces of one quantity, by default that with the highest R̂, beside their autocorrelations."""
    table = draws.table
    name = max(table, key=lambda key: np.nan_to_num(table[key].r_hat)) if name is None else name
    if name not in table:
        raise ValueError(f"There is no single quantity {name!r}; there are {validate.listing(list(table), 8)}.")
    stem, _, index = name.rpartition("[")
    chains, row = draws[name] if name in draws else draws[stem][..., int(index[:-1])], table[name]
    traces = Chart("draw", name, f"Traces: R̂ = {row.r_hat:.2f}", height)
    memory = Chart("lag", "autocorrelation", f"{row.size:,.0f} effective draws", height).rule(y=0)
    shown, lags = np.arange(0, draws.length, -(-draws.length // _MOST_TRACED)), min(draws.length // 4, 100)
    for k, (chain, colour) in enumerate(zip(chains, itertools.cycle(theme.SERIES))):
        line = traces.figure.line(shown, chain[shown], color=colour, alpha=0.8)
        traces.label(line, f"chain {k + 1}" * (len(chains) <= 4))
        memory.line(np.arange(lags + 1), core.autocorrelation(chain, lags), colour=colour)
    if not np.ptp(chains, axis=1).any():
        memory.set(title="Autocorrelation", veil="No chain ever moved.")
    return traces | memory


def distance_chart(chain: core.FiniteChain, steps: int = 30, *, height: int, start: object = None) -> Chart:
    title = "From the worst start" if start is None else "From the given start"
    distances = chain.distances(steps, start)
    return Chart("step", "distance from equilibrium", title, height).line(np.arange(steps + 1), distances)


def _sandwiches(chart: Chart, attempts: list[tuple[np.ndarray, ...]]) -> Chart:
    """The last few attempts, each as its times and its lower and upper curves."""
    for (times, lower, upper), colour in zip(attempts[::-1][:_MOST_ATTEMPTS], theme.SERIES, strict=False):
        label = f"from {theme.short(times[0])}"
        chart.band(times, lower, upper, label, colour).line(times, lower, label, colour)
        chart.line(times, upper, label, colour)
    return chart


def coupling_chart(run: lattice.Coupling, *, height: int) -> Chart:
    chart = Chart("time, in sweeps", "share of ones", "The lower and the upper chain", height)
    attempts = []
    for shares in run.attempts:
        kept = np.unique(np.linspace(0, len(shares) - 1, _MOST_TRACED).astype(int))
        attempts.append((kept - (len(shares) - 1) * (run.scheme != "forward"), *shares[kept].T))
    return _sandwiches(chart, attempts)


def dominated_charts(run: points.DominatedCoupling, *, height: int) -> Chart | Row:
    chart = Chart("time, in mean lifetimes", "points", "The lower and the upper pattern", height)
    _sandwiches(chart, [tuple(trace.T[:3]) for trace in run.attempts[-3:]])
    chart.line(run.attempts[-1][:, 0], run.attempts[-1][:, 3], "dominating", theme.MUTED)
    if run.pattern.dimension != 2:
        return chart
    drawn = pattern_map(run.pattern, height=height)
    drawn.figure.scatter(*run.dominating.coords.T, size=9, fill_color=None, line_color=theme.MUTED)
    drawn.set(title="At time 0", key=[("the draw", theme.INK), ("dominating (rings)", theme.MUTED)])
    return chart | drawn
