"""Controls: attributes of a widget that can be set alike from Python and from the browser."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, TypeVar

from traitlets import TraitType

from spatialedu.core import validate

Method = TypeVar("Method", bound=Callable[..., Any])


class SettingError(ValueError):
    """A value that a widget cannot take. From the browser, it is explained in the widget."""


@contextmanager
def refusing() -> Iterator[None]:
    """Turn a failed argument check into a `SettingError`."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise SettingError(str(error)) from None


class Control(TraitType[Any, Any]):
    """A trait, so ``widget.observe`` and ``ipywidgets.link`` work on it.

    `width` is its share of a row of controls. Toolbar controls stand with the buttons instead, and
    ``new_row=True`` begins a row.
    """

    kind: ClassVar[str]

    def __init__(self, label: str, default: Any, width: float = 1, toolbar: bool = False, **shown: Any) -> None:
        super().__init__(default)
        self.shown = {"kind": self.kind, "label": label, "width": width, "toolbar": toolbar, **shown}

    def state(self, widget: Any) -> dict[str, Any]:
        """What the browser shows: the declaration, with the widget's adjustments."""
        return {**self.shown, **widget._adjustments.get(self.name, {})}

    def set(self, widget: Any, value: Any) -> None:
        with widget._editing():
            before = self.get(widget)
            super().set(widget, value)
            if widget._started and self.get(widget) != before:
                widget._changed(self.name)


class Slider(Control):
    """A number in a range; an integer if the step is one."""

    kind = "slider"

    def __init__(self, label: str, default: float, low: float, high: float, step: float, **options: Any) -> None:
        super().__init__(label, default, low=low, high=high, step=step, **{"width": 2, **options})

    @refusing()
    def validate(self, widget: Any, value: Any) -> float:
        state = self.state(widget)
        read = validate.integer if isinstance(state["step"], int) else validate.number
        return read(str(self.name), value, state["low"], state["high"])


class Amount(Slider):
    """A number in the units of the data. `spanning` sizes the slider for them.

    A larger value lengthens the slider for as long as it is the value.
    """

    def __init__(self, label: str, positive: bool = False, **options: Any) -> None:
        super().__init__(label, 1.0, 0.01 * positive, 2.0, 0.01, positive=positive, **options)

    def spanning(self, high: float) -> dict[str, float]:
        """The adjustments for a slider of some hundred round steps up to this value."""
        step = 10.0 ** math.floor(math.log10(high / 150))
        return {"low": step * self.shown["positive"], "high": step * math.ceil(high / step), "step": step}

    def state(self, widget: Any) -> dict[str, Any]:
        state = super().state(widget)
        value = getattr(widget, str(self.name))
        if value > state["high"]:
            # Doubling leaves room to go further, and the end stays put while the value changes a little.
            state |= self.spanning(state["high"] * 2 ** math.ceil(math.log2(1.1 * value / state["high"])))
        return state

    @refusing()
    def validate(self, widget: Any, value: Any) -> float:
        name = str(self.name)
        return validate.positive(name, value) if self.shown["positive"] else validate.number(name, value, 0)


class Seed(Slider):
    """The seed of the widget's random numbers."""

    kind = "number"

    def __init__(self) -> None:
        super().__init__("seed", 1, 0, 2**31 - 1, 1, toolbar=True)


def options_of(options: Mapping[Any, str] | Sequence[Any]) -> list[list[Any]]:
    """[value, label] pairs, from values or from a mapping of values to labels."""
    return [[value, options[value] if isinstance(options, Mapping) else str(value)] for value in options]


class Choice(Control):
    """One of a few values."""

    kind = "choice"

    def __init__(self, label: str, default: Any, options: Mapping[Any, str] | Sequence[Any], **rest: Any) -> None:
        super().__init__(label, default, options=options_of(options), **rest)

    @refusing()
    def validate(self, widget: Any, value: Any) -> Any:
        values = [option for option, _ in self.state(widget)["options"]]
        return values[values.index(validate.one_of(str(self.name), value, values))]


class Switch(Control):
    """On or off."""

    kind = "switch"

    @refusing()
    def validate(self, widget: Any, value: Any) -> bool:
        return bool(validate.one_of(str(self.name), value, (True, False)))


class Play(Switch):
    """While this is on and the widget is in view, the browser asks for one frame after another."""

    kind = "play"

    def __init__(self) -> None:
        super().__init__("Play", True, toolbar=True)


def button(label: str, hint: str) -> Callable[[Method], Method]:
    """Offer a method that needs no arguments as a button."""

    def mark(method: Method) -> Method:
        method.button = {"kind": "button", "label": label, "hint": hint, "toolbar": True}  # type: ignore[attr-defined]
        return method

    return mark
