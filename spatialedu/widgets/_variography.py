"""The library calls behind the variogram fitter, each repeated only when its inputs change."""

from typing import Any

import numpy as np

from spatialedu import fields
from spatialedu.core.types import Floats, Integers
from spatialedu.widgets._families import FAMILIES
from spatialedu.widgets._memo import Memo
from spatialedu.widgets._survey import Survey

DIRECTIONS = (0, 45, 90, 135)
LIKELIHOODS = ("ml", "reml")
#: Beyond this many locations, kriging is local, the cloud is from a subset, and likelihoods are refused.
MOST_AT_ONCE, NEIGHBOURS = 600, 32


class Variography:
    """One survey without the rows that are left out. `settings` are the fitter's, and are kept up to date by it."""

    def __init__(self, survey: Survey, left_out: frozenset[int]) -> None:
        self.survey, self.left_out = survey, left_out
        self.rows: Integers = np.setdiff1d(np.arange(len(survey.values)), list(left_out))
        self.coords: Floats = survey.coords[self.rows]
        self.values: Floats = survey.values[self.rows]
        self.neighbours = NEIGHBOURS if len(self.rows) > MOST_AT_ONCE else None
        self.settings: dict[str, Any] = {}
        self._memo = Memo()

    def _chosen(self, *names: str) -> dict[str, Any]:
        return {name: self.settings[name] for name in names}

    @property
    def direction(self) -> int | None:
        return None if self.settings["direction"] == "all" else self.settings["direction"]

    def variogram(self, direction: int | None) -> fields.EmpiricalVariogram:
        options = {**self._chosen("bins", "cutoff", "estimator", "trend"), "direction": direction}
        return self._memo.get(
            f"variogram {direction}", options, lambda: fields.empirical_variogram(self.coords, self.values, **options)
        )

    def _fitted_variograms(self) -> list[fields.EmpiricalVariogram]:
        return [
            self.variogram(direction)
            for direction in (DIRECTIONS if self.settings["anisotropic"] else [self.direction])
        ]

    def cloud(self) -> fields.VariogramCloud:
        """Its rows are those of the survey."""
        options = {**self._chosen("cutoff", "trend"), "direction": self.direction}

        def compute() -> fields.VariogramCloud:
            used = np.sort(np.random.default_rng(0).permutation(len(self.rows))[:MOST_AT_ONCE])
            cloud = fields.variogram_cloud(self.coords[used], self.values[used], **options)
            return fields.VariogramCloud(
                cloud.distance, cloud.gamma, self.rows[used][cloud.first], self.rows[used][cloud.second]
            )

        return self._memo.get("cloud", options, compute)

    def _require_few(self) -> None:
        if self.neighbours:
            raise ValueError(
                f"Likelihoods are too slow here for more than {MOST_AT_ONCE} locations. "
                "Choose least squares, or use se.fields.fit_likelihood."
            )

    def _loss_key(self) -> dict[str, Any]:
        binning = () if self.settings["method"] in LIKELIHOODS else ("bins", "cutoff", "estimator", "direction")
        return self._chosen("method", "trend", "anisotropic", *binning)

    def fit(self) -> Any:
        family, method = FAMILIES[self.settings["family"]], self.settings["method"]
        options = {"anisotropic": self.settings["anisotropic"], "warn": False}

        def compute() -> Any:
            if method not in LIKELIHOODS:
                return fields.fit_variogram(self._fitted_variograms(), family, method, **options)
            self._require_few()
            return fields.fit_likelihood(
                self.coords, self.values, family, method, trend=self.settings["trend"], **options
            )

        return self._memo.get("fit", (family, self._loss_key()), compute)

    def loss(self, name: str, model: fields.Model) -> float:
        """What the automatic fit minimises. Results are kept under the name."""
        method = self.settings["method"]

        def compute() -> float:
            if method not in LIKELIHOODS:
                return fields.variogram_loss(self._fitted_variograms(), model, method)
            self._require_few()
            return -fields.log_likelihood(self.coords, self.values, model, method, trend=self.settings["trend"])

        return self._memo.get(f"loss {name}", (model, self._loss_key()), compute)

    def _kriged(self, name: str, function: Any, model: fields.Model, *targets: Floats) -> Any:
        options = {"trend": self.settings["trend"], "neighbours": self.neighbours}
        return self._memo.get(
            name, (model, options), lambda: function(self.coords, self.values, *targets, model, **options)
        )

    def validation(self, name: str, model: fields.Model) -> fields.CrossValidation:
        return self._kriged(f"validation {name}", fields.cross_validate, model)

    def kriging(self, model: fields.Model) -> fields.Kriging:
        return self._kriged("kriging", fields.krige, model, self.survey.targets)
