"""Measures, fixed and random, and the systems of sets that determine them."""

from spatialedu.measures.atoms import Atoms
from spatialedu.measures.averages import Averages, asymptotic_variance, block_variance, growing_averages, stopping_disc
from spatialedu.measures.counts import CountLaw, count_law
from spatialedu.measures.distances import (
    Matching,
    hausdorff_distance,
    prohorov_distance,
    prohorov_matching,
    vague_distance,
)
from spatialedu.measures.excess import Excess, prohorov_excess
from spatialedu.measures.expansions import (
    add_points_difference,
    cumulants_from_moments,
    generating_functional,
    janossy_density,
    moment_expansion,
    moments_from_cumulants,
    product_density,
)
from spatialedu.measures.moments import campbell_mean, campbell_variance, mass_covariance, mass_law
from spatialedu.measures.queues import InfiniteServers, Visits, single_server
from spatialedu.measures.random_measures import DirichletMeasure, GammaMeasure, LogGaussianMeasure
from spatialedu.measures.responses import DiscResponse, ExponentialResponse, GaussianResponse, PowerLaw, Response
from spatialedu.measures.shots import ShotField, ShotNoise, Shots, shot_noise
from spatialedu.measures.systems import disagreeing_laws, dynkin_system, is_pi_system, sigma_algebra
from spatialedu.measures.u_statistics import pair_sum_moments, u_statistic
from spatialedu.measures.voids import law_from_voids, occupied_cells, void_probabilities

__all__ = [
    "Atoms",
    "Averages",
    "CountLaw",
    "DirichletMeasure",
    "DiscResponse",
    "Excess",
    "ExponentialResponse",
    "GammaMeasure",
    "GaussianResponse",
    "InfiniteServers",
    "LogGaussianMeasure",
    "Matching",
    "PowerLaw",
    "Response",
    "ShotField",
    "ShotNoise",
    "Shots",
    "Visits",
    "add_points_difference",
    "asymptotic_variance",
    "block_variance",
    "campbell_mean",
    "campbell_variance",
    "count_law",
    "cumulants_from_moments",
    "disagreeing_laws",
    "dynkin_system",
    "generating_functional",
    "growing_averages",
    "hausdorff_distance",
    "is_pi_system",
    "janossy_density",
    "law_from_voids",
    "mass_covariance",
    "mass_law",
    "moment_expansion",
    "moments_from_cumulants",
    "occupied_cells",
    "pair_sum_moments",
    "product_density",
    "prohorov_distance",
    "prohorov_excess",
    "prohorov_matching",
    "shot_noise",
    "sigma_algebra",
    "single_server",
    "stopping_disc",
    "u_statistic",
    "vague_distance",
    "void_probabilities",
]
