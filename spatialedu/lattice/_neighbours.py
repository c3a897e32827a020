"""Edges from lists of neighbours whose sites have ids of their own."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from spatialedu.core import validate
from spatialedu.core.results import announce
from spatialedu.core.types import Integers


def _spelling(label: Any) -> str:
    is_whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return unicodedata.normalize("NFC", str(int(label) if is_whole else label).strip())


def match_ids(wanted: Any, known: Any, wanted_in: str, known_in: str) -> Integers:
    """For each wanted id, its place among the known ones. The two must pair off.

    7, 7.0 and "7" are one id. So is "007", if nothing else fits, since spreadsheets drop those zeros.
    """
    first, second = ([_spelling(label) for label in labels] for labels in (wanted, known))
    for labels, place in (first, wanted_in), (second, known_in):
        if repeated := [label for label, count in Counter(labels).items() if count > 1]:
            raise ValueError(f"The id {validate.listing(repeated)} is repeated in {place}; each region needs its own.")
    if set(first) != set(second):
        bare = [[re.sub(r"^0+(?=\d+$)", "", label) for label in labels] for labels in (first, second)]
        if any(len(set(labels)) < len(labels) for labels in bare):
            bare = [first, second]
        gaps = []
        for labels, own, other, place in (first, bare[0], bare[1], wanted_in), (second, bare[1], bare[0], known_in):
            if lone := set(own) - set(other):
                shown = [label for label, key in zip(labels, own, strict=True) if key in lone]
                gaps.append(f"{validate.listing(shown)} only in {place}")
        if gaps:
            raise ValueError(f"The ids do not pair off: {'; '.join(gaps)}. Both must hold the same regions.")
        first, second = bare
    places = {label: k for k, label in enumerate(second)}
    return np.array([places[label] for label in first], dtype=np.int64)


def of_libpysal(weights: Any) -> dict[Any, list[Any]]:
    order = getattr(weights, "id_order", getattr(weights, "unique_ids", None))
    if order is None or not hasattr(weights, "neighbors"):
        raise TypeError(
            f"weights is a {type(weights).__name__}; give a libpysal W or Graph. "
            "For a matrix use Graph.from_matrix, and for a GAL file se.read_graph."
        )
    around, sizes = weights.neighbors, weights.weights
    if any(len(set(row) - {0}) > 1 for row in sizes.values()):
        announce("The weights differ between a site's neighbours, and a Graph keeps only who the neighbours are.")
    return {site: [other for other, size in zip(around[site], sizes[site], strict=True) if size] for site in order}


def edges(listed: Mapping[Any, Sequence[Any]], ids: Any, links: str | None, source: str) -> Integers:
    """Sites are numbered in the order of `ids`, or else of `listed`."""
    validate.one_of("links", links, (None, "either", "both"))
    labels = list(listed)
    if ids is not None:
        if isinstance(ids, str) or not hasattr(ids, "__len__"):
            raise TypeError(f'ids is {ids!r}; give the ids themselves, one for each row, as in table["id"].')
        labels = [labels[k] for k in match_ids(ids, labels, "ids", source)]
    site, n = {label: k for k, label in enumerate(labels)}, len(labels)
    try:
        i, j = np.array([(site[a], site[b]) for a in labels for b in listed[a]], dtype=np.int64).reshape(-1, 2).T
    except KeyError as error:
        raise ValueError(f"{error} is a neighbour in {source}, but has no entry there. Add or remove it.") from None
    if (i == j).any():
        own = validate.listing([labels[k] for k in i[i == j]])
        announce(f"In {source}, {own} is its own neighbour. A Graph has no such links, so they are left out.")
    i, j = i[i != j], j[i != j]
    mutual = np.isin(i * n + j, j * n + i)
    if links is None and not mutual.all():
        k = mutual.argmin()
        announce(
            f"In {source}, {labels[i[k]]} lists {labels[j[k]]} but not the reverse "
            f"(one-way links: {(~mutual).sum():,}). "
            'Such pairs are joined. Confirm that with links="either", or keep only mutual ones with links="both".'
        )
    return np.column_stack([i, j])[mutual | (links != "both")]
