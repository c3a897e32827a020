"""Random fields on a finite set of sites: graphs, Markov and Gaussian models, autocorrelation."""

from spatialedu.lattice.autocorrelation import (
    Correlogram,
    correlogram,
    geary,
    moran,
    residual_moran,
    residuals,
    trend_design,
)
from spatialedu.lattice.brook import CARCheck, Route, brook_route, check_car, repair_car
from spatialedu.lattice.conditionals import ConditionalsCheck, check_conditionals, gibbs_limit
from spatialedu.lattice.counts import AutoBinomial, AutoPoisson
from spatialedu.lattice.discrete import Chain, DiscreteField
from spatialedu.lattice.gaussian import CAR, GMRF, GaussianField, IntrinsicCAR
from spatialedu.lattice.gibbs import GibbsField
from spatialedu.lattice.graph import Graph
from spatialedu.lattice.joins import JoinCounts, join_counts
from spatialedu.lattice.joint import JointLaw
from spatialedu.lattice.local import LocalMoran, local_moran
from spatialedu.lattice.onsager import critical_beta, onsager_agreement, onsager_magnetisation
from spatialedu.lattice.potts import Ising, Potts
from spatialedu.lattice.significance import AutocorrelationTest
from spatialedu.lattice.simultaneous import SAR, SARMA, SMA

__all__ = [
    "CAR",
    "GMRF",
    "SAR",
    "SARMA",
    "SMA",
    "AutoBinomial",
    "AutoPoisson",
    "AutocorrelationTest",
    "CARCheck",
    "Chain",
    "ConditionalsCheck",
    "Correlogram",
    "DiscreteField",
    "GaussianField",
    "GibbsField",
    "Graph",
    "IntrinsicCAR",
    "Ising",
    "JoinCounts",
    "JointLaw",
    "LocalMoran",
    "Potts",
    "Route",
    "brook_route",
    "check_car",
    "check_conditionals",
    "correlogram",
    "critical_beta",
    "geary",
    "gibbs_limit",
    "join_counts",
    "local_moran",
    "moran",
    "onsager_agreement",
    "onsager_magnetisation",
    "repair_car",
    "residual_moran",
    "residuals",
    "trend_design",
]
