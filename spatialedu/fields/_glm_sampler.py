"""MCMC for counts over a Gaussian field, in coordinates that the covariance parameters θ hardly affect.

The link is f = L(θ) z with standard normal z. A fixed quadratic stands in for the log-likelihood, and gives z a normal
law for each θ; the chain works on w, which is z standardised by that law (Christensen, Roberts and Sköld 2006). What
the quadratic leaves out is a remainder that the Metropolis ratios correct exactly.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize
from scipy.linalg import blas, lapack

from spatialedu.core._latent import Counts, Laplace, laplace
from spatialedu.core.progress import chunks
from spatialedu.core.types import Array, Floats

_STAGES, _FREEDOM, _MOST_LEAPS = (60, 140), 5, 40


class _Frame:
    """All that depends on θ alone."""

    def __init__(self, sampler: "Sampler", theta: Floats) -> None:
        self.theta, self.root = theta, sampler.root_at(theta)
        weighted = sampler.curvature[:, None] ** 0.5 * self.root
        precision = blas.dsyrk(1.0, weighted.T, lower=True)
        precision.flat[:: len(precision) + 1] += 1
        self._factor = lapack.dpotrf(precision, lower=True, overwrite_a=True, clean=False)[0]
        self._centre = blas.dtrsv(self._factor, sampler.pull @ self.root, lower=True)
        self.height = sampler.log_prior(theta) + self._centre @ self._centre / 2 - np.log(self._factor.diagonal()).sum()

    def z(self, w: Floats) -> Floats:
        return blas.dtrsv(self._factor, self._centre + w, lower=True, trans=True)

    def back(self, slope: Floats) -> Floats:
        """A gradient in f as one in w."""
        return blas.dtrsv(self._factor, slope @ self.root, lower=True)


class Sampler:
    def __init__(
        self, counts: Counts, root_at: Callable[[Floats], Floats], log_prior: Callable[[Floats], float], start: Floats
    ) -> None:
        self.counts, self.root_at, self.log_prior = counts, root_at, log_prior

        def approximate(theta: Floats) -> Laplace:
            return laplace(counts, (root := root_at(theta)) @ root.T)

        self._centre = optimize.minimize(
            lambda theta: -log_prior(theta) - approximate(theta).log_evidence,
            start,
            method="Nelder-Mead",
            options={"xatol": 0.1, "fatol": 0.05, "initial_simplex": start + 0.7 * np.eye(len(start) + 1, len(start))},
        ).x
        self._spread: Array = 0.6 * np.eye(len(start))
        self._leaps = 3
        f = approximate(self._centre).mean
        self.curvature = counts.variance(f)
        self.pull = self.curvature * f + counts.values - counts.mean(f)

    def _remainder(self, f: Floats) -> float:
        return self.counts.log_likelihood(f) - float(f @ (self.pull - self.curvature * f / 2))

    def _log_proposal(self, theta: Floats) -> float:
        distance = np.linalg.solve(self._spread, theta - self._centre)
        return -(_FREEDOM + len(theta)) / 2 * np.log1p(distance @ distance / _FREEDOM)

    def _move_theta(self, frame: _Frame, w: Floats, random: np.random.Generator) -> _Frame:
        """Mostly a fresh draw from a Student law fitted in the warm-up, and sometimes a random walk."""
        step, gain = self._spread @ random.standard_normal(len(self._centre)), 0.0
        theta = frame.theta + step
        if random.random() < 0.8:
            theta = self._centre + step * np.sqrt(_FREEDOM / random.chisquare(_FREEDOM))
            gain = self._log_proposal(frame.theta) - self._log_proposal(theta)
        if self.log_prior(theta) < -1000:
            return frame
        for sign, one in (-1, frame), (1, trial := _Frame(self, theta)):
            gain += sign * (one.height + self._remainder(one.root @ one.z(w)))
        return trial if -random.exponential() < gain else frame

    def _move_w(self, frame: _Frame, w: Floats, random: np.random.Generator) -> tuple[Floats, float]:
        """A Hamiltonian path: exact rotations for the normal part, and kicks for the remainder."""

        def state(place: Floats) -> tuple[float, Floats]:
            f = frame.root @ frame.z(place)
            slope = self.counts.values - self.counts.mean(f) - self.pull + self.curvature * f
            return self._remainder(f) - float(place @ place) / 2, frame.back(slope)

        leaps = self._leaps * (1 + 3 * (random.random() < 0.1))
        angle, place, speed = random.uniform(1.0, 1.9) / leaps, w, random.standard_normal(len(w))
        height, slope = state(w)
        before, cos, sin = height - speed @ speed / 2, np.cos(angle), np.sin(angle)
        for _ in range(leaps):
            speed = speed + angle / 2 * slope
            place, speed = cos * place + sin * speed, cos * speed - sin * place
            height, slope = state(place)
            if height < before - 1e6:
                return w, 0.0
            speed = speed + angle / 2 * slope
        chance = float(np.exp(np.minimum(height - speed @ speed / 2 - before, 0)))
        return place if random.random() < chance else w, chance

    def run(self, chains: int, draws: int, random: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """θ, z and f after the warm-up, each with the shape (chains, draws, ·)."""
        frames = [_Frame(self, self._centre + 0.5 * random.standard_normal(len(self._centre))) for _ in range(chains)]
        n, size = frames[0].root.shape
        states = list(0.5 * random.standard_normal((chains, size)))
        for stage, length in enumerate((*_STAGES, draws)):
            thetas, zs, fs = (np.empty((chains, length, width)) for width in (len(self._centre), size, n))
            chances = []
            for k, _ in chunks(length, np.inf, "draw"):
                for c in range(chains):
                    frames[c] = frame = self._move_theta(frames[c], states[c], random)
                    states[c], chance = self._move_w(frame, states[c], random)
                    thetas[c, k], zs[c, k] = frame.theta, frame.z(states[c])
                    fs[c, k] = frame.root @ zs[c, k]
                    chances.append(chance)
                if stage < len(_STAGES) and k % 20 == 19 and np.mean(chances[-20 * chains :]) < 0.8:
                    self._leaps = min(int(1.5 * self._leaps), _MOST_LEAPS)
            if stage < len(_STAGES):
                pooled = thetas.reshape(-1, len(self._centre))
                covariance = np.atleast_2d(np.cov(pooled.T)) + 0.05 * self._spread @ self._spread.T
                self._centre, self._spread = pooled.mean(axis=0), np.linalg.cholesky(1.2 * covariance)
        return thetas, zs, fs
