"""The exact area and boundary length of a union of discs within a polygon, by Green's theorem."""

import numpy as np
import shapely

from spatialedu.core.types import Array, Floats, Integers
from spatialedu.sets._plane import overlapping_boxes

_TURN = 2 * np.pi


def _pieces(owner: Integers, place: Floats, change: Array) -> tuple[Integers, Floats, Floats, Array]:
    """Between the events on each curve: the curve, the two ends, and the sum of the changes so far."""
    order = np.lexsort((place, owner))
    owner, place, depth = owner[order], place[order], np.cumsum(change[order])
    real = (owner[1:] == owner[:-1]) & (place[1:] > place[:-1])
    return owner[:-1][real], place[:-1][real], place[1:][real], depth[:-1][real]


def _boxes(centres: Array, radii: Floats) -> Array:
    return shapely.box(centres.real - radii, centres.imag - radii, centres.real + radii, centres.imag + radii)


def _hidden_arcs(centres: Array, radii: Floats, tree: shapely.STRtree) -> tuple[Integers, Floats, Floats]:
    """The circle, and the first and last angle in [0, 2π], of each arc that lies in another disc."""
    i, j = overlapping_boxes(tree)
    towards = centres[j] - centres[i]
    gap = np.abs(towards)
    swallowed = (gap + radii[i] <= radii[j]) & ((radii[i] < radii[j]) | (j < i))
    cut = (gap < radii[i] + radii[j]) & (gap > np.abs(radii[i] - radii[j]))
    whole, i, own, other, gap = np.unique(i[swallowed]), i[cut], radii[i[cut]], radii[j[cut]], gap[cut]
    half = np.arccos(np.clip((own**2 + (gap - other) * (gap + other)) / (2 * own * gap), -1, 1))
    first = (np.angle(towards[cut]) - half) % _TURN
    last = first + 2 * half
    wraps = last > _TURN
    return (
        np.r_[i, i[wraps], whole],
        np.r_[first, np.zeros(wraps.sum() + len(whole))],
        np.r_[np.minimum(last, _TURN), last[wraps] - _TURN, np.full(len(whole), _TURN)],
    )


def disc_union(coords: Floats, radii: Floats, polygon: shapely.Geometry) -> tuple[float, float]:
    """The polygon's shells must run anticlockwise. Its own boundary does not count in the length."""
    centres, radii = (coords @ [1, 1j])[radii > 0], radii[radii > 0]
    if not len(radii):
        return 0.0, 0.0
    rings = [shapely.get_coordinates(ring) @ [1, 1j] for ring in shapely.get_rings(shapely.get_parts(polygon))]
    starts, ends = np.concatenate([ring[:-1] for ring in rings]), np.concatenate([ring[1:] for ring in rings])
    if (np.abs(centres - starts[0]) + np.abs(starts - starts[0]).max() <= radii).any():
        return polygon.area, 0.0
    tree, pairs = shapely.STRtree(_boxes(centres, radii)), np.column_stack([starts, ends])

    edge, disc = tree.query(shapely.linestrings(np.stack([pairs.real, pairs.imag], axis=-1)))
    along = (ends - starts)[edge]
    foot = (centres[disc] - starts[edge]) / along
    chord = np.sqrt(np.maximum((radii[disc] / np.abs(along)) ** 2 - foot.imag**2, 0))
    shares = np.r_[foot.real - chord, foot.real + chord]
    which, low, high, depth = _pieces(np.tile(edge, 2), np.clip(shares, 0, 1), np.repeat([1, -1], len(edge)))
    area = np.sum((depth > 0) * (high - low) * np.imag(starts.conj() * ends)[which]) / 2

    # Cutting a circle where it meets the line of a nearby edge leaves arcs that are wholly inside or outside.
    cuts = np.angle(np.tile(starts[edge] - centres[disc], 2) + shares * np.tile(along, 2)) % _TURN
    (hidden, first, last), every = _hidden_arcs(centres, radii, tree), np.arange(len(radii))
    owner = np.r_[hidden, hidden, disc, disc, every, every]
    change = np.r_[np.repeat([1, -1], len(hidden)), np.zeros(len(owner) - 2 * len(hidden), int)]
    circle, low, high, depth = _pieces(owner, np.r_[first, last, cuts, np.repeat([0, _TURN], len(every))], change)
    c, r, low, high = (column[depth == 0] for column in (centres[circle], radii[circle], low, high))
    middle = c + r * np.exp(0.5j * (low + high))
    inside = shapely.contains_xy(polygon, middle.real, middle.imag)
    swept = r**2 * (high - low) + r * np.imag(c.conj() * (np.exp(1j * high) - np.exp(1j * low)))
    return float(area + swept @ inside / 2), float((r * (high - low)) @ inside)
