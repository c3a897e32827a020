"""A noisy picture, restored under an Ising prior."""

from collections import deque
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from spatialedu import lattice
from spatialedu.core import validate
from spatialedu.core.types import Floats, Integers
from spatialedu.plots import Chart, theme
from spatialedu.plots.panel import side_by_side
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._pattern_panels import round_up
from spatialedu.widgets._pixels import Pixels, paint_line, square_image
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Play, Slider, button

_SIDE, _LONGEST, _HIGHEST_BETA = 48, 128, 4.0
_BURN_IN, _FIRST_SWEEPS, _FRAMES_BETWEEN_CHARTS = 20, 60, 8
# Shares from a short chain lie too near 0 or 1, so it takes its own modes to be surer than they are.
_ENOUGH_SWEEPS = 200
_BETAS = np.array([0, 0.2, 0.4, 0.6, 0.8, 1, 1.3, 1.6, 2, 2.5, 3, 4])
_SCENES = {"sign": "a road sign", "lines": "thin lines", "squares": "squares of all sizes", "prior": "an Ising draw"}
_ESTIMATES = {"mpm": "marginal modes", "map": "exact MAP", "annealing": "annealing", "icm": "ICM"}
_COLOURS = {"mpm": theme.BLUE, "map": theme.RED, "icm": theme.GREEN}
_PRIOR_BETA = 0.9


def _scene(name: str, seed: int) -> Integers:
    row, column = np.indices((_SIDE, _SIDE))
    if name == "prior":
        return (
            lattice.Ising(lattice.Graph.grid(_SIDE, _SIDE), _PRIOR_BETA).sample(100, "cluster", seed).reshape(row.shape)
        )
    x, y = (2 * (index + 0.5) / _SIDE - 1 for index in (column, row))
    if name == "sign":
        black = (np.abs(np.hypot(x, y) - 0.65) < 0.17) | (np.abs(x + y) < 0.17) & (np.hypot(x, y) < 0.65)
    elif name == "lines":
        black = (row % 8 == 4) & (x < 0) | ((row + column) % 10 == 0) & (x > 0.1)
    else:
        black = (
            row // (size := np.select([column < 24, column < 36, column < 42], [12, 6, 3], 2)) + column // size
        ) % 2
    return black.astype(np.int64)


class RestorationExplorer(SeededExplorer):
    """A stronger prior is not a better one, and the likeliest picture is not the one with the fewest errors.

    Drag on the true picture to change it. A stroke paints the colour opposite to the one it starts on.

    Parameters
    ----------
    image : array_like, optional
        Your own true picture: a square of 0 and 1, with a side of 4 to 128.
    **settings
        ``beta``, ``flip`` (the chance that noise changes a pixel), ``scene``, ``estimate`` ("mpm", "map", "annealing"
        or "icm"), ``playing`` and ``seed``.

    Examples
    --------
    >>> widget = RestorationExplorer(beta=0.9, flip=0.2)
    >>> widget.restored.shape, widget.error_rate < 0.08
    ((48, 48), True)
    """

    beta = Slider("β of the prior", 0.8, 0.0, _HIGHEST_BETA, 0.02, width=3)
    flip = Slider("chance of a flip", 0.25, 0.01, 0.49, 0.01)
    scene = Choice("picture", "sign", _SCENES, width=1.5)
    estimate = Choice("estimate", "mpm", _ESTIMATES, width=1.5)
    playing = Play()

    presets: ClassVar = {
        "No prior": {"scene": "sign", "beta": 0.0, "flip": 0.25, "estimate": "mpm"},
        "About right": {"scene": "sign", "beta": 0.9, "flip": 0.25, "estimate": "mpm"},
        "The likeliest picture is blank": {"scene": "sign", "beta": 3.5, "flip": 0.25, "estimate": "map"},
        "Thin lines": {"scene": "lines", "beta": 0.6, "flip": 0.1, "estimate": "mpm"},
        "The prior is true": {"scene": "prior", "beta": _PRIOR_BETA, "flip": 0.25, "estimate": "mpm"},
    }

    def __init__(self, image: ArrayLike | None = None, **settings: Any) -> None:
        self._own = None if image is None else square_image("image", image, 2, _LONGEST)
        titles = {"truth": "Truth; drag to draw", "received": "Received", "chain": "The Gibbs chain now"}
        self._pictures = {name: Pixels(title, 205) for name, title in titles.items()}
        self._pictures["restored"] = Pixels(
            "Restored; errors orange", 205, (*theme.STATES[:2], theme.ORANGE, theme.ORANGE)
        )
        self._pictures["truth"].set(pointer="The true picture. Click to draw.")
        side_by_side(self._pictures.values())
        self._errors, self._trace, self._memo = _ErrorChart(), _TraceChart(), Memo()
        side_by_side([self._errors, self._trace], row=2)
        self._frames, self._in_frame, self._stroke = 0, False, (np.zeros(2), 0)
        first = {"playing": False} | ({} if image is None else {"scene": "own"})
        super().__init__({**self._pictures, "errors": self._errors, "trace": self._trace}, first | settings)

    def _prepare(self) -> None:
        if self._own is not None:
            self._adjust("scene", options={**_SCENES, "own": "your picture"})

    def _start(self) -> None:
        own = self._own if self.scene == "own" else None
        self._truth, self._is_prior = (
            _scene(self.scene, self.seed) if own is None else own.copy(),
            self.scene == "prior",
        )

    def _changed(self, name: str) -> None:
        if name == "scene" or (name == "seed" and self._is_prior):
            self._start()

    def _point(self, panel: str, pointer: Pointer) -> None:
        here = np.array([pointer.x, pointer.y])
        if pointer.phase == "down":
            column, row = np.clip(here, 0, len(self._truth) - 1).astype(int)
            self._stroke = here, 1 - self._truth[row, column]
        if pointer.phase in ("down", "drag"):
            paint_line(self._truth, self._stroke[0], here, self._stroke[1])
            self._stroke, self._is_prior = (here, self._stroke[1]), False

    @property
    def truth(self) -> Integers:
        return self._truth.copy()

    @property
    def received(self) -> Integers:
        """The truth with its noise."""
        return lattice.add_noise(self._truth, flip=self.flip, rng=[self.seed, 1])  # type: ignore[arg-type]

    @property
    def _data(self) -> tuple[Any, ...]:
        return self._truth.tobytes(), self.flip, self.seed

    @property
    def _run(self) -> "_Run":
        return self._memo.get("run", (self._data, self.beta), lambda: self._new_run(self.beta))

    def _new_run(self, beta: float) -> "_Run":
        return _Run(lattice.image_posterior(self.received, beta, flip=self.flip), self._truth.ravel().copy(), self.seed)

    @property
    def model(self) -> lattice.Potts:
        """The posterior."""
        with self._lock:
            return self._run.model

    @property
    def restored(self) -> Integers:
        """The chosen estimate."""
        with self._lock:
            return self._run.estimate(self.estimate).reshape(self._truth.shape).copy()

    @property
    def error_rate(self) -> float:
        """The share of its pixels that are wrong."""
        with self._lock:
            return float(np.mean(self.restored != self._truth))

    @button("Step", "Pause and make one sweep")
    def step(self, sweeps: int = 1) -> None:
        """Pause, and make some sweeps."""
        with self._editing():
            self.playing = False
            self._run.sweep(validate.integer("sweeps", sweeps))

    def _advance(self) -> None:
        self._run.sweep(1)
        self._in_frame = True

    def _draw(self) -> None:
        in_frame, self._in_frame, self._frames, run = self._in_frame, False, self._frames + 1, self._run
        restored = self.restored
        for name, picture in ("truth", self._truth), ("received", self.received), ("chain", run.chain.state):
            self._pictures[name].paint(picture, colours=2)
        self._pictures["restored"].paint(restored + 2 * (restored != self._truth))
        self._behind = not self._memo.has("errors", self._data)
        self._errors.set(stale=self._behind)
        if not in_frame or self._frames % _FRAMES_BETWEEN_CHARTS == 0:
            self._trace.draw(*np.array(run.history).T)
            self._errors.mark(self.beta, self.error_rate)
            self._say(self._meaning(run, restored))

    def _draw_later(self) -> None:
        def errors() -> dict[str, Floats]:
            runs, truth = [self._new_run(beta) for beta in _BETAS], self._truth.ravel()
            return {name: np.array([np.mean(run.estimate(name) != truth) for run in runs]) for name in _COLOURS}

        self._errors.draw(self._memo.get("errors", self._data, errors))
        self._errors.set(stale=False)

    def _meaning(self, run: "_Run", restored: Integers) -> str:
        name, noise = _ESTIMATES[self.estimate], np.mean(self.received != self._truth)
        seen = f"Noise changed {noise:.1%} of the pixels. By {name}, {self.error_rate:.1%} are wrong"
        if self.beta == 0:
            return f"{seen}. Without a prior, a pixel has only its own datum to go by."
        if not np.ptp(restored) and np.ptp(self._truth):
            return f"{seen}. The prior outweighs the data, and any edge costs more than it explains."
        if self.estimate == "mpm":
            expected = run.expected_error
            verdict = ""
            if self.error_rate > 2 * expected + 0.01:
                verdict = " It is too sure: the prior does not fit, or the chain is stuck."
            elif run.chain.sweeps < _ENOUGH_SWEEPS:
                verdict = " So short a chain expects too few: press Play."
            return (
                f"{seen} after {run.chain.sweeps:,} sweeps, and the posterior itself expects {expected:.1%}.{verdict}"
            )
        if self.estimate == "map":
            return f"{seen}. No picture is likelier than this one, which says little about single pixels."
        short = run.model.log_weight(run.estimate("map")) - run.model.log_weight(restored.ravel())
        return f"{seen}. This local mode is {max(short, 0):.1f} short of the greatest log posterior."


class _Run:
    """A chain that starts at the data, what it has counted, and the other estimates of its posterior."""

    def __init__(self, model: lattice.Potts, truth: Integers, seed: int) -> None:
        self.model, self._truth, self._seed = model, truth, seed
        self._received = model.field.argmax(axis=1)
        self.chain = lattice.Chain(model, rng=seed, start=self._received)
        self._black, self._modes = np.zeros(len(truth)), dict[str, Integers]()
        self.history: deque[tuple[int, float, float]] = deque(maxlen=300)
        self.sweep(_FIRST_SWEEPS)

    @property
    def _chances(self) -> Floats:
        return self._black / max(self.chain.sweeps - _BURN_IN, 1)

    @property
    def expected_error(self) -> float:
        return float(np.minimum(self._chances, 1 - self._chances).mean())

    def sweep(self, sweeps: int) -> None:
        for _ in range(sweeps):
            state, counted = self.chain.run(), self.chain.sweeps > _BURN_IN
            self._black += counted * state
            wrong = [np.mean(z != self._truth) for z in (state, self.estimate("mpm") if counted else state)]
            self.history.append((self.chain.sweeps, *wrong))  # type: ignore[arg-type]

    def estimate(self, name: str) -> Integers:
        if name == "mpm":  # independent sites need no counting, and a tie goes to the datum
            return np.where((self._chances == 0.5) | (self.model.beta == 0), self._received, self._chances > 0.5)
        if name not in self._modes:
            search = {"map": lattice.exact_mode, "icm": lattice.iterated_modes}.get(name)
            self._modes[name] = search(self.model) if search else lattice.anneal(self.model, 100, rng=self._seed)
        return self._modes[name]


class _ErrorChart(Chart):
    def __init__(self) -> None:
        super().__init__("β", "wrong (%)", "Errors", 150, x_range=(-0.05, _HIGHEST_BETA + 0.05), y_range=(0, 50))
        self._curves = {name: self.live("line", color=colour, line_width=2) for name, colour in _COLOURS.items()}
        self._now = self.live("scatter", size=11, color=theme.ORANGE, line_color=theme.INK)
        self.set(key=[*((_ESTIMATES[name], colour) for name, colour in _COLOURS.items()), ("now", theme.ORANGE)])

    def draw(self, errors: dict[str, Floats]) -> None:
        for name, source in self._curves.items():
            self.fill(source, x=_BETAS, y=100 * errors[name])
        self.limit(y=(0, round_up(max(110 * np.max(list(errors.values())), 2))))

    def mark(self, beta: float, error: float) -> None:
        self.fill(self._now, x=np.array([beta]), y=np.array([100 * error]))


class _TraceChart(Chart):
    def __init__(self) -> None:
        super().__init__("sweep", "wrong (%)", "Along the chain", 150, y_range=(0, 50))
        self._draws, self._modes = (self.live("line", color=c, line_width=2) for c in (theme.MUTED, theme.BLUE))
        self.set(key=[("single draws", theme.MUTED), ("marginal modes so far", theme.BLUE)])

    def draw(self, sweeps: Floats, draws: Floats, modes: Floats) -> None:
        self.fill(self._draws, x=sweeps, y=100 * draws)
        self.fill(self._modes, x=sweeps[sweeps > _BURN_IN], y=100 * modes[sweeps > _BURN_IN])
        self.limit(y=(0, round_up(max(110 * draws.max(), 2))))
