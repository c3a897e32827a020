"""Random fields on a finite set of sites: graphs, Markov and Gaussian models, their samplers, tests and fits."""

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
from spatialedu.lattice.bym import BYMFit, fit_bym
from spatialedu.lattice.chains import run_chains
from spatialedu.lattice.conditionals import ConditionalsCheck, check_conditionals, gibbs_limit
from spatialedu.lattice.counts import AutoBinomial, AutoPoisson
from spatialedu.lattice.coupling import Coupling, Sandwich, couple, perfect_sample
from spatialedu.lattice.determinants import LogDeterminant
from spatialedu.lattice.discrete import Chain, DiscreteField
from spatialedu.lattice.dynamics import AutoLogisticDynamics
from spatialedu.lattice.efficiency import LimitLaw, limit_laws
from spatialedu.lattice.fit import LatticeFit
from spatialedu.lattice.gaussian import CAR, GMRF, GaussianField, IntrinsicCAR
from spatialedu.lattice.gibbs import GibbsField
from spatialedu.lattice.graph import Graph
from spatialedu.lattice.joins import JoinCounts, join_counts
from spatialedu.lattice.joint import JointLaw
from spatialedu.lattice.local import LocalMoran, local_moran
from spatialedu.lattice.markov_fit import MarkovFit, fit_markov
from spatialedu.lattice.onsager import critical_beta, onsager_agreement, onsager_beta, onsager_magnetisation
from spatialedu.lattice.potts import Ising, Potts
from spatialedu.lattice.regression import AutoregressionFit, Impacts, fit_autoregression
from spatialedu.lattice.restoration import (
    Marginals,
    PottsPosterior,
    add_noise,
    anneal,
    exact_mode,
    image_posterior,
    iterated_modes,
    marginal_modes,
    tempered,
)
from spatialedu.lattice.risks import SmoothedRisks, expected_counts, smooth_risks
from spatialedu.lattice.significance import AutocorrelationTest
from spatialedu.lattice.simultaneous import SAR, SARMA, SMA
from spatialedu.lattice.stationary import StationaryCAR, StationarySAR, fourier_frequencies
from spatialedu.lattice.transitions import transition_matrix
from spatialedu.lattice.whittle import WhittleFit, fit_whittle, periodogram, tukey_taper

__all__ = [
    "CAR",
    "GMRF",
    "SAR",
    "SARMA",
    "SMA",
    "AutoBinomial",
    "AutoLogisticDynamics",
    "AutoPoisson",
    "AutocorrelationTest",
    "AutoregressionFit",
    "BYMFit",
    "CARCheck",
    "Chain",
    "ConditionalsCheck",
    "Correlogram",
    "Coupling",
    "DiscreteField",
    "GaussianField",
    "GibbsField",
    "Graph",
    "Impacts",
    "IntrinsicCAR",
    "Ising",
    "JoinCounts",
    "JointLaw",
    "LatticeFit",
    "LimitLaw",
    "LocalMoran",
    "LogDeterminant",
    "Marginals",
    "MarkovFit",
    "Potts",
    "PottsPosterior",
    "Route",
    "Sandwich",
    "SmoothedRisks",
    "StationaryCAR",
    "StationarySAR",
    "WhittleFit",
    "add_noise",
    "anneal",
    "brook_route",
    "check_car",
    "check_conditionals",
    "correlogram",
    "couple",
    "critical_beta",
    "exact_mode",
    "expected_counts",
    "fit_autoregression",
    "fit_bym",
    "fit_markov",
    "fit_whittle",
    "fourier_frequencies",
    "geary",
    "gibbs_limit",
    "image_posterior",
    "iterated_modes",
    "join_counts",
    "limit_laws",
    "local_moran",
    "marginal_modes",
    "moran",
    "onsager_agreement",
    "onsager_beta",
    "onsager_magnetisation",
    "perfect_sample",
    "periodogram",
    "repair_car",
    "residual_moran",
    "residuals",
    "run_chains",
    "smooth_risks",
    "tempered",
    "transition_matrix",
    "trend_design",
    "tukey_taper",
]
