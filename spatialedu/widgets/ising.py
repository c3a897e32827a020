"""A running Ising or Potts field beside Onsager's exact curves."""

from collections import deque
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core.types import Integers
from spatialedu.lattice import Chain, Graph, Ising, Potts, critical_beta, onsager_agreement, onsager_magnetisation
from spatialedu.plots import theme
from spatialedu.plots.panel import Panel
from spatialedu.widgets._ising_panels import Field, OnsagerChart, TraceChart, local_characteristic_html
from spatialedu.widgets._ising_report import meaning, onsager_applies
from spatialedu.widgets._pixels import paint_line, square_image
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Choice, Play, Slider, button

_SIZES = (16, 32, 64, 128, 256, 512)
_HIGHEST_BETA = 2.0
# Charts repaint far more slowly than the field, so during an animation they take turns.
_FRAMES_BETWEEN_CHARTS = 6
_PLAIN = {"field": 0.0, "colours": 2, "boundary": "periodic", "sampler": "gibbs", "start": "random"}


class IsingExplorer(SeededExplorer):
    """Short-range agreement turns into long-range order all at once, at the critical β.

    Drag on the field to paint it, and hover to see a site's local characteristic.

    Parameters
    ----------
    configuration : array_like, optional
        A square image of states to start from, with a side of 4 to 512.
    **settings
        ``beta``, ``field``, ``colours``, ``size``, ``boundary``, ``sampler``, ``start``, ``speed``,
        ``brush``, ``playing`` and ``seed``. They are also attributes that can be read and set.

    Examples
    --------
    >>> explorer = IsingExplorer(beta=1.5, size=32, sampler="cluster")
    >>> explorer.step(50)
    >>> explorer.configuration.shape, explorer.magnetisation > 0.9
    ((32, 32), True)
    """

    beta = Slider("β, inverse temperature", 0.6, 0.0, _HIGHEST_BETA, 0.001, width=5)
    field = Slider("h, external field", 0.0, -1.0, 1.0, 0.01)
    colours = Slider("colours", 2, 2, len(theme.STATES), 1)
    size = Choice("grid", 128, _SIZES)
    boundary = Choice("boundary", "periodic", ("periodic", "free", "fixed at 0", "fixed at 1"))
    sampler = Choice("sampler", "gibbs", {"gibbs": "Gibbs", "metropolis": "Metropolis", "cluster": "cluster"})
    start = Choice("start from", "random", ("random", "all 0", "all 1"))
    speed = Choice("sweeps a frame", 1, (1, 2, 5, 10))
    brush = Choice("paint with", 1, range(len(theme.STATES)))
    playing = Play()

    presets: ClassVar = {
        "Independent sites": {**_PLAIN, "beta": 0.0},
        "Disordered": {**_PLAIN, "beta": 0.6},
        "Critical point": {**_PLAIN, "beta": critical_beta(), "sampler": "cluster"},
        "Ordered": {**_PLAIN, "beta": 1.0, "start": "all 1"},
        "Sudden cooling": {**_PLAIN, "beta": 1.5},
        "The boundary decides": {**_PLAIN, "beta": 1.0, "boundary": "fixed at 1", "sampler": "cluster"},
        "Against the field": {**_PLAIN, "beta": 1.2, "field": 0.2, "start": "all 0"},
        "Five colours": {**_PLAIN, "beta": 1.3, "colours": 5},
    }

    def __init__(self, configuration: ArrayLike | None = None, **settings: Any) -> None:
        self._own = (
            None
            if configuration is None
            else square_image("configuration", configuration, len(theme.STATES), max(_SIZES))
        )
        if self._own is not None:
            settings = {"size": len(self._own), "colours": max(2, int(self._own.max()) + 1), "start": "own", **settings}
        self._field, self._local = Field("Drag to paint, hover to inspect", 330), Panel(height=140)
        self._magnetisation = OnsagerChart("Magnetisation", onsager_magnetisation, _HIGHEST_BETA, theme.BLUE)
        self._agreement = OnsagerChart("Neighbour agreement", onsager_agreement, _HIGHEST_BETA, theme.GREEN)
        self._magnetisation.set(key=[("Onsager", theme.INK), ("now", theme.BLUE)])
        self._trace = TraceChart()
        self._field.place(1, 1, 5, rows=2)
        self._magnetisation.place(1, 6, 4)
        self._agreement.place(2, 6, 4)
        self._trace.place(1, 10, 3)
        self._local.place(2, 10, 3)
        panels = {"field": self._field, "magnetisation": self._magnetisation, "agreement": self._agreement}
        #: Rows of (sweep, β, magnetisation, agreement), measured as the charts are drawn.
        self.history: deque[tuple[int, float, float, float]] = deque(maxlen=400)
        self._graph = Graph.grid(1, 1)
        self._in_frame, self._frames = False, 0
        super().__init__({**panels, "trace": self._trace, "local": self._local}, settings)

    @property
    def model(self) -> Potts:
        """The model that the controls describe."""
        return self._model

    @property
    def configuration(self) -> Integers:
        """The field as a (size, size) array. Assign one of that shape to replace it."""
        with self._lock:
            return self._chain.state.reshape(self.size, self.size)

    @configuration.setter
    def configuration(self, image: ArrayLike) -> None:
        with self._editing():
            states = square_image("configuration", image, self.colours, max(_SIZES))
            if len(states) != self.size:
                raise ValueError(f"The image has side {len(states)} and the grid {self.size}. Set size first.")
            self._chain.state = states.ravel()

    @property
    def sweeps(self) -> int:
        """The number of sweeps since the start."""
        return self._chain.sweeps

    @property
    def magnetisation(self) -> float:
        """See `Potts.magnetisation`."""
        with self._lock:
            return float(self._model.magnetisation(self._chain.state))

    @property
    def agreement(self) -> float:
        """See `Potts.agreement`."""
        with self._lock:
            return float(self._model.agreement(self._chain.state))

    @button("Step", "Pause and make one sweep")
    def step(self, sweeps: int = 1) -> None:
        """Pause, and make some sweeps."""
        with self._editing():
            self.playing = False
            self._chain.run(sweeps)

    @button("Restart", "Start the chain again with these settings and this seed")
    def restart(self) -> None:
        """Start the chain again, keeping the settings and the seed."""
        with self._editing():
            self._start()

    def _prepare(self) -> None:
        sizes = sorted({*_SIZES, *([] if self._own is None else [len(self._own)])})
        self._adjust("size", options={size: f"{size} × {size}" for size in sizes})
        if self._own is not None:
            self._adjust("start", options={"random": "random", "all 0": "all 0", "all 1": "all 1", "own": "your image"})

    def _make_model(self) -> None:
        shape = (self.size, self.size, 4, self.boundary == "periodic")
        if self._graph.grid_shape != shape:
            self._graph = Graph.grid(*shape)
        frame = {"fixed at 0": 0, "fixed at 1": 1}.get(self.boundary)
        if self.colours == 2:
            self._model: Potts = Ising(self._graph, self.beta, self.field, frame)
        else:
            self._model = Potts(self._graph, self.beta, self.colours, self.field, frame)

    def _start(self) -> None:
        self._make_model()
        self.brush = min(self.brush, self.colours - 1)
        self._adjust("brush", options={k: f"colour {k}" for k in range(self.colours)})
        start: Any = {"all 0": 0, "all 1": 1}.get(self.start)
        if self.start == "own" and self._own is not None:
            nearest = np.arange(self.size) * len(self._own) // self.size
            start = np.minimum(self._own[np.ix_(nearest, nearest)], self.colours - 1).ravel()
        self._chain = Chain(self._model, self.sampler, self.seed, start)
        self._inspected = self.size * (self.size + 1) // 2
        self._stroke = (0.0, 0.0)
        self.history.clear()

    def _changed(self, name: str) -> None:
        if name in ("size", "colours", "start", "seed"):
            self._start()
        elif name in ("beta", "field", "boundary", "sampler"):
            self._make_model()
            self._chain.retarget(self._model, self.sampler)
            if name in ("field", "boundary"):
                self.history.clear()

    def _advance(self) -> None:
        self._chain.run(self.speed)
        self._in_frame = True

    def _point(self, panel: str, pointer: Pointer) -> None:
        here, self._in_frame = np.array([pointer.x, pointer.y]), self.playing
        if ((here >= 0) & (here < self.size)).all():
            self._inspected = int(pointer.y) * self.size + int(pointer.x)
        if pointer.phase in ("down", "drag"):
            image = self.configuration
            paint_line(image, self._stroke if pointer.phase == "drag" else here, here, self.brush)
            self._chain.state, self._stroke = image.ravel(), (pointer.x, pointer.y)

    def _charts_due(self) -> list[Panel]:
        """The charts to redraw now. In an animation they take turns, and most frames redraw none."""
        charts: list[Panel] = [self._magnetisation, self._agreement, self._trace]
        in_frame, self._in_frame = self._in_frame and self.playing, False
        if not in_frame:
            # While the field runs, the trace gets its turn with the next frames.
            return charts[:2] if self.playing and self.history else charts
        self._frames += 1
        turn, wait = divmod(self._frames, _FRAMES_BETWEEN_CHARTS)
        return [] if wait else [charts[turn % len(charts)]]

    def _draw(self) -> None:
        critical = critical_beta(self.colours)
        self._adjust("beta", mark={"value": critical, "label": f"critical value {critical:.3f}"})
        state = self._chain.state
        self._field.draw(state, self._model, self._inspected)
        if not (charts := self._charts_due()):
            return
        if self.history and self.history[-1][0] == self.sweeps:
            self.history.pop()
        self.history.append((self.sweeps, self.beta, self.magnetisation, self.agreement))
        sweeps, betas, magnetisations, agreements = np.array(self.history).T
        if self._magnetisation in charts:
            self._magnetisation.draw(betas, magnetisations, critical, onsager_applies(self._model))
        if self._agreement in charts:
            self._agreement.draw(betas, agreements, critical, onsager_applies(self._model))
        if self._trace in charts:
            self._trace.draw(sweeps, magnetisations, agreements)
        row, column = divmod(self._inspected, self.size)
        self._local.set(title=f"Law of site ({row}, {column})")
        self._local.set(html=local_characteristic_html(self._model, state, self._inspected))
        self._say(meaning(self._model, state, self.sweeps, self.sampler))
