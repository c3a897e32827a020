"""Bayesian restoration of an image with a few colours, and the modes of Potts models."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from spatialedu.core import validate
from spatialedu.core.diagnostics import Draws
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Integers, Seed
from spatialedu.lattice import _kernels
from spatialedu.lattice._potts_sweeps import neighbour_lists, visiting_order
from spatialedu.lattice.chains import slow_mixing_remedy, usual_statistics, walk
from spatialedu.lattice.discrete import Chain
from spatialedu.lattice.graph import Graph
from spatialedu.lattice.potts import Potts

# In units of β over a multiple of this, fields such as 1/3 or 0.01 are whole, so that rounding keeps their ties.
_DIVISIBLE = 25_200


@dataclass(frozen=True, eq=False, repr=False)
class PottsPosterior(Potts):
    """A `Potts` prior times a likelihood. Its `field` holds log p(y_i | z_i = k), and is not multiplied by β."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.ndim(self.field) != 2 or self.boundary is not None:
            raise ValueError(
                f"field has shape {np.shape(self.field)} and boundary is {self.boundary}; a posterior takes a field of "
                f"shape ({self.graph.n}, {self.colours}) and no boundary. Add the pull of a frame to the field."
            )

    @cached_property
    def _site_terms(self) -> Floats:
        return self.field

    def __repr__(self) -> str:
        return f"PottsPosterior({self.graph}, beta={self.beta:g}, colours={self.colours})"


def _require_potts(model: Any) -> Potts:
    if not isinstance(model, Potts):
        raise TypeError(f"model is a {type(model).__name__}; give an Ising or Potts model, or an image_posterior.")
    return model


def _read_noise(flip: float | None, sd: float | None) -> None:
    if (flip is None) == (sd is None):
        raise ValueError("Describe the noise by one of flip=, the chance of a wrong colour, and sd=, if it is normal.")


def add_noise(
    image: ArrayLike, *, flip: float | None = None, sd: float | None = None, colours: int = 2, rng: Seed = None
) -> Any:
    """Give each pixel one of the other colours with the probability `flip`, or add normal noise with this `sd`.

    Examples
    --------
    >>> add_noise([[0, 1, 1]], flip=1)
    array([[1, 0, 0]])
    """
    _read_noise(flip, sd)
    clean = validate.whole_array("image", image, 0, validate.integer("colours", colours, 2) - 1)
    if sd is not None:
        return clean + validate.number("sd", sd, 0) * generator(rng).standard_normal(clean.shape)
    chance, shift = generator(rng).random((2, *clean.shape))
    return (clean + (chance < validate.number("flip", flip, 0, 1)) * (1 + shift * (colours - 1)).astype(int)) % colours


def image_posterior(
    observed: ArrayLike,
    beta: float,
    *,
    flip: float | None = None,
    sd: float | None = None,
    colours: int = 2,
    levels: ArrayLike | None = None,
    neighbours: int = 4,
) -> PottsPosterior:
    """The law of the true image given a noisy one, under a Potts prior. It is a Potts model with a field.

    Parameters
    ----------
    observed : (rows, columns) array_like
        NaN marks a pixel that was not seen.
    flip, sd : float
        One of them, as in `add_noise`.
    levels : array_like, optional
        The mean of each colour under normal noise; by default 0, 1, ….
    neighbours : 4 or 8

    Examples
    --------
    >>> image_posterior([[1, 0, 1]], beta=np.log(3), flip=0.1).local_characteristic([1, 0, 1], site=1).round(3)
    array([0.5, 0.5])
    """
    _read_noise(flip, sd)
    image, colours = validate.real_array("observed", observed), validate.integer("colours", colours, 2)
    if image.ndim != 2 or not image.size:
        raise ValueError(f"observed has shape {image.shape}; an image needs rows and columns.")
    seen = ~np.isnan(image.ravel())
    values = validate.finite_array("observed", np.where(np.isnan(image), 0, image)).reshape(-1, 1)
    if sd is not None:
        means = validate.finite_array("levels", np.arange(colours) if levels is None else levels)
        if means.shape != (colours,):
            raise ValueError(f"levels has shape {means.shape}; give one mean for each of the {colours} colours.")
        terms = -(((values - means) / validate.positive("sd", sd)) ** 2) / 2
    elif levels is not None:
        raise ValueError("levels belongs to normal noise. Give sd= and not flip=.")
    elif not 0 < (wrong := validate.number("flip", flip)) < 1:
        raise ValueError(f"flip is {flip}; it must lie strictly between 0 and 1, or there is nothing to restore.")
    else:
        right = validate.whole_array("observed", values, 0, colours - 1) == np.arange(colours)
        terms = np.log(np.where(right, 1 - wrong, wrong / (colours - 1)))
    return PottsPosterior(Graph.grid(len(image), image.shape[1], neighbours), beta, colours, terms * seen[:, None])


def tempered(model: Potts, temperature: float) -> PottsPosterior:
    """The model with the probabilities p(z)^(1/T), normalised."""
    power = 1 / validate.positive("temperature", temperature)
    return PottsPosterior(_require_potts(model).graph, power * model.beta, model.colours, power * model._site_terms)


def iterated_modes(model: Potts, start: ArrayLike | None = None) -> Integers:
    """Besag's (1986) ICM: give each site its likeliest colour until nothing changes. That is a local mode.

    By default each site starts at the colour that its own field favours.

    Examples
    --------
    >>> iterated_modes(image_posterior([[1, 1, 0, 1, 1]], beta=1, flip=0.2))
    array([1, 1, 1, 1, 1])
    """
    terms, graph = _require_potts(model)._site_terms, model.graph
    state = model._configurations(terms.argmax(axis=1) if start is None else start, "start", stack=False)
    layout = *neighbour_lists(graph), visiting_order(graph)
    while _kernels.climb_potts(state, *layout, model.beta, terms):
        pass
    return state


def anneal(
    model: Potts,
    sweeps: int = 300,
    hottest: float = 2.0,
    coldest: float = 0.2,
    rng: Seed = None,
    start: ArrayLike | None = None,
) -> Integers:
    """Look for the likeliest configuration by Gibbs sweeps at geometrically falling temperatures, and then ICM.

    No schedule this fast is sure to find it.

    Examples
    --------
    >>> anneal(image_posterior([[1, 1, 0, 0, 1, 1, 1]], beta=2, flip=0.2), rng=1)
    array([1, 1, 1, 1, 1, 1, 1])
    """
    validate.number("hottest", hottest, validate.positive("coldest", coldest))
    chain = Chain(_require_potts(model), "gibbs", rng, start)
    for temperature in np.geomspace(hottest, coldest, validate.integer("sweeps", sweeps, 1)):
        chain.retarget(tempered(model, temperature))
        chain.run()
    return iterated_modes(model, chain.state)


def exact_mode(model: Potts) -> Integers:
    """The likeliest configuration of a two-colour model with β ≥ 0, as a minimum cut (Greig, Porteous, Seheult 1989).

    Log weights are rounded to eight digits or so. Of several equally likely ones, it has the fewest ones.

    Examples
    --------
    >>> exact_mode(image_posterior([[1, 1, 0, 0, 1, 1, 1]], beta=2, flip=0.2))
    array([1, 1, 1, 1, 1, 1, 1])
    """
    if _require_potts(model).colours != 2 or model.beta < 0:
        raise ValueError(
            f"The model has {model.colours} colours and beta = {model.beta:g}; "
            "a minimum cut needs two colours and beta ≥ 0. Use anneal."
        )
    gain, graph, n = np.diff(model._site_terms)[:, 0], model.graph, model.graph.n
    # Once β outweighs all gains together no edge is cut, and a higher one would only round the gains away.
    if (beta := min(model.beta, 2 * np.abs(gain).sum())) == 0:
        return (gain > 0).astype(np.int64)
    # A gain above what all its neighbours can offset settles a site, however large it is. The solver takes int32.
    decisive = graph.degrees + 1.0
    unit = 2**29 // decisive.max()
    if unit > 10 * _DIVISIBLE:
        unit -= unit % _DIVISIBLE
    pull = np.round(np.clip(gain, -beta * decisive, beta * decisive) / beta * unit)
    (i, j), sites, source, sink = graph.edges.T, np.arange(n), n, n + 1
    ends = np.r_[i, j, np.where(pull > 0, source, sites)], np.r_[j, i, np.where(pull > 0, sites, sink)]
    sizes = np.r_[np.full(2 * len(i), unit), np.abs(pull)].astype(np.int32)
    network = sparse.csr_array((sizes, tuple(end.astype(np.int32) for end in ends)), shape=(n + 2, n + 2))
    spare = network - csgraph.maximum_flow(network, source, sink).flow > 0
    return np.isin(sites, csgraph.breadth_first_order(spare, source, return_predecessors=False)).astype(np.int64)


@dataclass(frozen=True, eq=False, repr=False)
class Marginals(Result):
    """The estimated `probabilities` of each site's colours, shape (n, colours), and the `draws` that were checked."""

    probabilities: Floats
    draws: Draws

    @property
    def modes(self) -> Integers:
        """The likeliest colour of each site, which minimises the expected number of wrong sites."""
        return self.probabilities.argmax(axis=1)

    @property
    def expected_error(self) -> float:
        """The share of sites at which `modes` is expected to be wrong, if the model is right."""
        return float(1 - self.probabilities.max(axis=1).mean())

    def _title(self) -> str:
        return f"Marginal modes, {self.expected_error:.1%} of them expected to be wrong. {self.draws._title()}"

    def _rows(self) -> list[tuple[object, ...]]:
        return self.draws._rows()


def marginal_modes(
    model: Potts, sweeps: int = 2000, method: str = "gibbs", *, burn_in: int = 300, chains: int = 4, rng: Seed = None
) -> Marginals:
    """Count the colours of each site along the chains of `run_chains`, with its warning.

    Examples
    --------
    >>> marginal_modes(image_posterior([[1, 1, 0, 1, 1]], beta=1.5, flip=0.2), rng=1).modes
    array([1, 1, 1, 1, 1])
    """
    measures, counts = usual_statistics(_require_potts(model)), np.zeros((model.graph.n, model.colours))
    parts: dict[str, list[Any]] = {name: [] for name in measures}
    for _, states in walk(model, sweeps, burn_in, chains, method, rng):
        counts += np.transpose([np.count_nonzero(states == k, axis=0) for k in range(model.colours)])
        for name, measure in measures.items():
            parts[name].append(measure(states))
    draws = Draws({name: np.concatenate(values).reshape(chains, sweeps) for name, values in parts.items()})
    draws._warn(slow_mixing_remedy(model, method))
    return Marginals(counts / (chains * sweeps), draws)
