"""Compiled inner loops. Sweep number s draws from ``substream(key, s)`` alone."""

import math

import numpy as np

from spatialedu.core._kernels import kernel, lean_kernel, substream, uniform
from spatialedu.core.types import Array, Floats, Integers

_EDGES_AT_ONCE = 1024


@kernel
def _invert(weights: Floats, target: float) -> int:
    """The first index at which the running sum of the weights exceeds the target."""
    for k in range(len(weights) - 1):
        target -= weights[k]
        if target < 0:
            return k
    return len(weights) - 1


@kernel
def _draw(log_weights: Floats, u: float) -> int:
    """Draw an index by inversion. Overwrites the weights."""
    largest = log_weights[0]
    for k in range(1, len(log_weights)):
        largest = max(largest, log_weights[k])
    total = 0.0
    for k in range(len(log_weights)):
        gap = log_weights[k] - largest
        log_weights[k] = 1.0 if gap == 0 else math.exp(gap)
        total += log_weights[k]
    return _invert(log_weights, u * total)


@kernel
def _draw_metropolis(log_weights: Floats, own: int, u: float) -> int:
    """Propose uniformly and accept or stay, all by one inversion. Overwrites the weights."""
    current = log_weights[own]
    total = 0.0
    for k in range(len(log_weights)):
        log_weights[k] = math.exp(min(log_weights[k] - current, 0.0))
        total += log_weights[k]
    log_weights[own] += len(log_weights) - total
    return _invert(log_weights, u * len(log_weights))


@kernel
def sweep_potts(
    state: Integers,
    key: np.uint64,
    start: int,
    stop: int,
    starts: Integers,
    neighbours: Integers,
    order: Integers,
    beta: float,
    site_terms: Floats,
    metropolis: bool,
) -> None:
    log_weights = np.empty(site_terms.shape[1])
    for sweep in range(start, stop):
        stream = substream(key, sweep)
        for i in order:
            for k in range(len(log_weights)):
                log_weights[k] = site_terms[i, k]
            for slot in range(starts[i], starts[i + 1]):
                log_weights[state[neighbours[slot]]] += beta
            u = uniform(stream, i)
            state[i] = _draw_metropolis(log_weights, state[i], u) if metropolis else _draw(log_weights, u)


@kernel
def _recolour(
    state: Integers, i: int, colour: int, starts: Integers, neighbours: Integers, beta: float, site_terms: Floats
) -> float:
    """Change one site, and return the gain in log weight."""
    gain = site_terms[i, colour] - site_terms[i, state[i]]
    for slot in range(starts[i], starts[i + 1]):
        gain += beta * (int(state[neighbours[slot]] == colour) - int(state[neighbours[slot]] == state[i]))
    state[i] = colour
    return gain


@kernel
def sweep_exchanges(
    state: Integers,
    key: np.uint64,
    start: int,
    stop: int,
    starts: Integers,
    neighbours: Integers,
    beta: float,
    site_terms: Floats,
) -> None:
    n = len(state)
    for sweep in range(start, stop):
        stream = substream(key, sweep)
        for k in range(n):
            i, j = int(uniform(stream, 3 * k) * n), int(uniform(stream, 3 * k + 1) * n)
            a, b = state[i], state[j]
            if a != b:
                gain = _recolour(state, i, b, starts, neighbours, beta, site_terms)
                gain += _recolour(state, j, a, starts, neighbours, beta, site_terms)
                if gain < 0 and uniform(stream, 3 * k + 2) >= math.exp(gain):
                    state[i], state[j] = a, b


@kernel
def climb_potts(
    state: Integers, starts: Integers, neighbours: Integers, order: Integers, beta: float, site_terms: Floats
) -> int:
    """Give each site in turn its likeliest colour, and count the changes. A tie changes nothing."""
    log_weights, changes = np.empty(site_terms.shape[1]), 0
    for i in order:
        for k in range(len(log_weights)):
            log_weights[k] = site_terms[i, k]
        for slot in range(starts[i], starts[i + 1]):
            log_weights[state[neighbours[slot]]] += beta
        best = log_weights.argmax()
        if log_weights[best] - log_weights[state[i]] > 1e-12 * abs(log_weights[best]):
            state[i], changes = best, changes + 1
    return changes


@kernel
def sweep_grid(
    framed: Array, key: np.uint64, start: int, stop: int, periodic: bool, thresholds: Floats, own_stride: int
) -> None:
    """Update the two halves of a chessboard in turn, inside a frame one site wide."""
    rows, columns = framed.shape[0] - 2, framed.shape[1] - 2
    cuts = thresholds.shape[1]
    base = cuts + 2
    for sweep in range(start, stop):
        stream = substream(key, sweep)
        for half in range(2):
            for r in range(1, rows + 1):
                row = framed[r]
                above = framed[rows if periodic and r == 1 else r - 1]
                below = framed[1 if periodic and r == rows else r + 1]
                if periodic:
                    row[0] = row[columns]
                for c in range(1 + (r + half + 1) % 2, columns + 1, 2):
                    if periodic and c == columns:
                        row[c + 1] = row[1]
                    case = ((above[c] * base + below[c]) * base + row[c - 1]) * base + row[c + 1]
                    case += row[c] * own_stride
                    u = uniform(stream, (r - 1) * columns + c - 1)
                    colour = 0
                    for k in range(cuts):
                        colour += u >= thresholds[case, k]
                    row[c] = colour


@lean_kernel
def _root(parent: Array, site: np.uint32) -> np.uint32:
    """Two steps are taken unasked. They nearly always suffice, so the processor foresees the end of the loop."""
    root = parent[parent[site]]
    while parent[root] != root:
        parent[root] = parent[parent[root]]
        root = parent[root]
    parent[site] = root
    return root


@lean_kernel
def _bond(parent: Array, state: Integers, stream: np.uint64, edges: Integers, bond: float, chosen: Array) -> None:
    """Point each site to the lowest of its cluster. Bonds are drawn and listed without branches, and then joined."""
    n = len(state)
    for i in range(n):
        parent[i] = i
    for first in range(0, len(edges), len(chosen)):
        block, count = edges[first : first + len(chosen)], 0
        for e in range(len(block)):
            chosen[e] = uniform(stream, n + first + e) < bond
        for e in range(len(block)):
            bonded = chosen[e] & (state[np.uint64(block[e, 0])] == state[np.uint64(block[e, 1])])
            chosen[np.uint64(count)] = e
            count += bonded
        for e in chosen[:count]:
            a, b = _root(parent, np.uint32(block[e, 0])), _root(parent, np.uint32(block[e, 1]))
            parent[max(a, b)] = min(a, b)
    for i in range(n):
        parent[i] = parent[parent[i]]


@kernel
def sweep_clusters(
    state: Integers,
    key: np.uint64,
    start: int,
    stop: int,
    edges: Integers,
    bond: float,
    site_terms: Floats,
    tilted: bool,
) -> None:
    """Swendsen–Wang sweeps. `tilted` says whether any of the site terms is not zero."""
    n, colours = site_terms.shape
    parent, roots, chosen = np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(_EDGES_AT_ONCE, np.uint32)
    log_weights = np.empty((n if tilted else 0, colours))
    for sweep in range(start, stop):
        stream = substream(key, sweep)
        _bond(parent, state, stream, edges, bond, chosen)
        if tilted:
            log_weights[:], count = 0.0, 0
            for i in range(n):
                root = parent[i]
                roots[count] = i
                count += root == i
                for k in range(colours):
                    log_weights[root, k] += site_terms[i, k]
            for root in roots[:count]:
                state[root] = _draw(log_weights[root], uniform(stream, int(root)))
            for i in range(n):
                state[i] = state[parent[i]]
        else:
            for i in range(n):
                state[i] = int(uniform(stream, int(parent[i])) * colours)


@kernel
def sweep_cliques(
    state: Integers,
    key: np.uint64,
    start: int,
    stop: int,
    states: int,
    starts: Integers,
    memberships: Integers,
    members: Integers,
    values: Floats,
) -> None:
    """Gibbs sweeps for any potentials.

    Rows starts[i]:starts[i + 1] of `memberships` describe the cliques that hold site i: where the
    clique's flattened table begins in `values`, and where its sites begin and end in `members`.
    """
    log_weights = np.empty(states)
    for sweep in range(start, stop):
        stream = substream(key, sweep)
        for i in range(len(state)):
            for k in range(states):
                state[i] = k
                log_weights[k] = 0.0
                for row in range(starts[i], starts[i + 1]):
                    entry = 0
                    for slot in range(memberships[row, 1], memberships[row, 2]):
                        entry = entry * states + state[members[slot]]
                    log_weights[k] += values[memberships[row, 0] + entry]
            state[i] = _draw(log_weights, uniform(stream, i))


@kernel
def _count_ratio(k: int, rate: float, trials: int) -> float:
    """p(k + 1)/p(k) for a binomial law with these odds or, if trials is 0, a Poisson law."""
    return rate * (trials - k if trials else 1) / (k + 1)


@kernel
def draw_count(rate: float, trials: int, highest: int, u: float) -> int:
    """Invert a binomial or Poisson law on 0..highest, working out from the mode so nothing underflows."""
    mode = int(min((trials + 1) * rate / (1 + rate) if trials else rate, highest))
    total, weight, k = 1.0, 1.0, mode
    while k < highest and weight > 1e-18:
        weight *= _count_ratio(k, rate, trials)
        total += weight
        k += 1
    last = k
    weight, k = 1.0, mode
    while k > 0 and weight > 1e-18:
        k -= 1
        weight /= _count_ratio(k, rate, trials)
        total += weight
    target = u * total - weight
    while target >= 0 and k < last:
        weight *= _count_ratio(k, rate, trials)
        target -= weight
        k += 1
    return k


@kernel
def sweep_counts(
    state: Integers,
    key: np.uint64,
    start: int,
    stop: int,
    starts: Integers,
    neighbours: Integers,
    beta_pair: Floats,
    beta_site: Floats,
    trials: int,
    highest: int,
) -> None:
    for sweep in range(start, stop):
        stream = substream(key, sweep)
        for i in range(len(state)):
            log_rate = -beta_site[i]
            for slot in range(starts[i], starts[i + 1]):
                log_rate -= beta_pair[slot] * state[neighbours[slot]]
            state[i] = draw_count(math.exp(min(log_rate, 200.0)), trials, highest, uniform(stream, i))


@kernel
def count_local_extremes(
    counts: Integers,
    key: np.uint64,
    start: int,
    stop: int,
    values: Floats,
    starts: Integers,
    weights: Floats,
    observed: Floats,
    slack: Floats,
    permutations: int,
) -> None:
    """For sites start..stop, count the redrawn neighbourhoods with I_i at least, and at most, the observed."""
    others = np.arange(len(values) - 1)
    swaps = np.empty(len(values), np.int64)
    for i in range(start, stop):
        stream = substream(key, i)
        degree = starts[i + 1] - starts[i]
        for replicate in range(permutations):
            lag = 0.0
            for k in range(degree):
                j = swaps[k] = k + int(uniform(stream, replicate * degree + k) * (len(others) - k))
                others[k], others[j] = others[j], others[k]
                lag += weights[starts[i] + k] * values[others[k] + (others[k] >= i)]
            # Undoing the swaps makes a site's draws independent of the sites handled before it.
            for k in range(degree - 1, -1, -1):
                others[k], others[swaps[k]] = others[swaps[k]], others[k]
            counts[i, 0] += values[i] * lag >= observed[i] - slack[i]
            counts[i, 1] += values[i] * lag <= observed[i] + slack[i]
