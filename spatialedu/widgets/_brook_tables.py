"""The panels of `BrookChecker` in discrete mode."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core.types import Array, Floats
from spatialedu.lattice import ConditionalsCheck, Route, brook_route
from spatialedu.lattice.conditionals import read_conditionals
from spatialedu.plots import theme
from spatialedu.plots.maps import Map
from spatialedu.plots.markov import ROUTE_COLOURS, LawChart, RoutesChart, word
from spatialedu.plots.panel import Panel, side_by_side
from spatialedu.widgets._tables import Tables, table_cell
from spatialedu.widgets.controls import SettingError

_SUBSCRIPTS = "₀₁₂"


def read_small_tables(tables: Sequence[ArrayLike]) -> Floats:
    """Stacked tables that fit the widget. Undefined conditionals become uniform, so they can be edited."""
    stacked = read_conditionals(tables)
    shape = stacked.shape[1:]
    if shape != (2, 2, 2) and not (len(shape) == 2 and 2 <= min(shape) <= max(shape) <= 4):
        raise SettingError(
            f"The sites have {shape} states. The widget shows two sites with 2 to 4 states, or three with 2; "
            "check_conditionals takes larger tables."
        )
    return np.stack([np.where(t.any(axis=i, keepdims=True), t, 1 / shape[i]) for i, t in enumerate(stacked)])


def row_of(tables: Floats, site: int, row: int) -> Floats:
    """One row of a site's table as it is shown: a view of the probabilities under one condition."""
    lines = np.moveaxis(tables[site], site, -1)
    return lines[np.unravel_index(row, lines.shape[:-1])]


def with_entry(tables: Floats, site: int, row: int, state: int, value: float) -> Floats:
    """Set one probability, and rescale the rest of its row so that the sum stays 1."""
    edited = tables.copy()
    line = row_of(edited, site, row)
    rest = np.arange(len(line)) != state
    shares = line[rest] if line[rest].any() else np.ones(len(line) - 1)
    line[rest], line[state] = (1 - value) * shares / shares.sum(), value
    return edited


class _StateMap(Map):
    """The configurations, linked by single-site changes, with the routes drawn over them."""

    def __init__(self, height: int) -> None:
        super().__init__("Routes through the configurations", height)
        self.frame(-1.3, -1.25, 1.3, 1.25)
        self._links, self._nodes = (self.source("xs", "ys", "colour", "width"), self.source("x", "y", "name", "colour"))
        self.figure.multi_line("xs", "ys", source=self._links, color="colour", line_width="width")
        self.figure.scatter(source=self._nodes, size=32, fill_color=theme.PAPER, line_color="colour", line_width=2)
        self.figure.text("x", "y", "name", source=self._nodes, **theme.text_style(size=12))

    def draw(self, shape: tuple[int, ...], routes: Sequence[Route]) -> None:
        axes = np.array([[2, 0], [0, 2]] if len(shape) == 2 else [[1.45, 0], [0, 1.4], [0.75, 0.6]])

        def place(z: Array) -> Floats:
            return (z / (np.array(shape) - 1) - 0.5) @ axes

        def arc(old: Array, new: Array) -> Floats:
            # A step over another configuration bends round it.
            a, b, t = place(old), place(new), np.linspace(0, 1, 13)[:, None]
            bend = (np.abs(new - old).max() > 1) * 0.6 * np.abs(b - a)[::-1]
            return a + t * (b - a) + t * (1 - t) * bend * np.where(a + b > 0, -1, 1)

        states = np.array(list(np.ndindex(shape)))
        links = [
            (arc(a, b), theme.FAINT, 1.0) for a, b in itertools.combinations(states, 2) if np.abs(a - b).sum() == 1
        ]
        for route, colour in zip(routes, ROUTE_COLOURS, strict=False):
            links += [(arc(*step), colour, 4.0) for step in itertools.pairwise(route.configurations)]
        curves, colours, widths = zip(*links, strict=True)
        xs, ys = np.moveaxis(np.array(curves), -1, 0).tolist()
        self.fill(self._links, xs=xs, ys=ys, colour=list(colours), width=np.array(widths))
        names, ends = ([word(z) for z in states], [word(z) for route in routes for z in route.configurations[[0, -1]]])
        rings = [theme.INK if name in ends else theme.FAINT for name in names]
        self.fill(self._nodes, x=place(states)[:, 0], y=place(states)[:, 1], name=names, colour=rings)
        self.set(title=f"From {ends[0]} to {ends[1]}, one site at a time" if ends else "The configurations")


def _corner_routes(tables: Floats) -> list[Route]:
    """From the first configuration to the last in two orders, unless a zero is in the way."""
    sites, last = range(len(tables)), np.array(tables.shape[1:]) - 1
    with np.errstate(divide="ignore"):
        logs = np.log(tables)
    try:
        return [brook_route(lambda i, z: logs[i][tuple(z)], 0 * last, last, order) for order in (sites, sites[::-1])]
    except ValueError:
        return []


def _table(tables: Floats, site: int, routes: Sequence[Route]) -> dict[str, Any]:
    lines = np.moveaxis(tables[site], site, -1)
    others = [f"z{_SUBSCRIPTS[k]}" for k in range(len(tables)) if k != site]
    steps = [z for route in routes for k, z in zip(route.sites, route.configurations, strict=False) if k == site]
    used = {tuple(np.delete(z, site)) for z in steps}
    conditions = list(np.ndindex(lines.shape[:-1]))
    return {
        "corner": f"p(z{_SUBSCRIPTS[site]} | {', '.join(others)})",
        "rows": [", ".join(f"{name} = {k}" for name, k in zip(others, given, strict=True)) for given in conditions],
        "columns": [f"z{_SUBSCRIPTS[site]} = {k}" for k in range(lines.shape[-1])],
        "cells": [
            [table_cell(p, "flagged" if given in used else "plain") for p in lines[given]] for given in conditions
        ],
    }


class TablePanels:
    def __init__(self) -> None:
        self._tables = Tables("The conditionals: change one entry, and the rest of its row follows", 130)
        self._states, self._routes, self._joint = (_StateMap(230), RoutesChart(height=230), LawChart(height=230))
        self._tables.place(1, 1, 12)
        side_by_side((self._states, self._routes, self._joint), row=2)
        self.panels: dict[str, Panel] = {
            "tables": self._tables,
            "states": self._states,
            "routes": self._routes,
            "joint": self._joint,
        }

    def draw(self, check: ConditionalsCheck, tables: Floats) -> None:
        self._tables.set(tables=[_table(tables, site, check.routes) for site in range(len(tables))])
        routes = check.routes or _corner_routes(tables)
        self._states.draw(tables.shape[1:], routes)
        self._routes.draw(routes)
        self._routes.set(
            veil="" if routes else "A zero blocks the direct routes, so Brook's product is undefined on them."
        )
        self._joint.set(
            title="One of the joint laws" if check.verdict == "not unique" else "Joint law",
            veil="" if check.joint else "None: the tables contradict each other.",
        )
        if check.joint:
            self._joint.draw(check.joint)
