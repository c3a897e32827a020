"""The states in which a widget is compared with its theory."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

from spatialedu.widgets.controls import Choice, Switch


@dataclass(frozen=True)
class Case:
    """A preset, if any, and then some settings. `tier` is "quick", "thorough" or "release"."""

    settings: dict = field(default_factory=dict)
    preset: str = ""
    tier: str = "thorough"
    seeds: int | None = None

    def __str__(self):
        settings = [f"{name}={value}" for name, value in self.settings.items()]
        return ",".join([self.preset, *settings] if self.preset else settings) or "default"


def each(tier="thorough", seeds=None, **settings):
    """A case for every combination of the settings that are given as lists. The other settings are fixed."""
    lists = [values if isinstance(values, list) else [values] for values in settings.values()]
    return [Case(dict(zip(settings, row, strict=True)), "", tier, seeds) for row in itertools.product(*lists)]


def options(widget, menu):
    """The values of a menu, so that a new option is compared as soon as it is offered."""
    return [value for value, _ in getattr(widget, menu).shown["options"]]


def presets(widget, tier="thorough", seeds=None, but=()):
    return [Case({}, name, tier, seeds) for name in widget.presets if name not in but]


@dataclass(frozen=True)
class Study:
    """A widget, its cases, and the function that reads named comparisons off its current picture.

    `seeds` is the number of pictures of a case. `inert` names the menus and switches that have no bearing on any
    comparison, and as pairs (menu, option) the options that leave nothing to compare. `redraw` makes the picture of a
    seed, where setting the seed is not enough.
    """

    widget: type
    read: Callable
    seeds: int
    cases: list
    inert: tuple = ()
    redraw: Callable | None = None

    def changes(self, case):
        """The settings in which a case differs from the widget as it opens."""
        settings = {**self.widget.presets.get(case.preset, {}), **case.settings}
        return {name: value for name, value in settings.items() if value != getattr(self.widget, name).default_value}

    def options_left_out(self):
        """The pairs (menu, option) that no case below the tier "release" uses, and that are not said to be inert."""
        states = [self.changes(case) for case in self.cases if case.tier != "release"]
        missing = []
        for menu, control in self.widget.class_traits().items():
            if not isinstance(control, Choice | Switch):
                continue
            used = [state.get(menu, control.default_value) for state in states]
            offered = options(self.widget, menu) if isinstance(control, Choice) else [False, True]
            missing += [(menu, option) for option in offered if option not in used]
        return [pair for pair in missing if pair not in self.inert and pair[0] not in self.inert]

    def pictures(self, case):
        """For each comparison, its pictures. The first is that of the seed 1, with which a widget opens."""
        widget = shared_instance(self.widget)
        with widget._editing():  # draws once
            widget.reset()
            if case.preset:
                widget.preset(case.preset)
            widget.update(**case.settings)
        found = defaultdict(list)
        for seed in range(1, (case.seeds or self.seeds) + 1):
            if self.redraw:
                self.redraw(widget, seed)
            elif seed > 1:
                widget.seed = seed
            for name, comparison in self.read(widget).items():
                found[name].append(comparison)
        assert found, "nothing was compared"
        return found


@functools.lru_cache(maxsize=1)
def shared_instance(widget):
    """Building the figures takes longer than drawing them, so the cases of a widget share one instance."""
    return widget()
