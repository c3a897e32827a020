"""Measures, fixed and random, and the systems of sets that determine them."""

from spatialedu.measures.atoms import Atoms
from spatialedu.measures.distances import (
    Matching,
    hausdorff_distance,
    prohorov_distance,
    prohorov_matching,
    vague_distance,
)
from spatialedu.measures.excess import Excess, prohorov_excess
from spatialedu.measures.moments import campbell_mean, campbell_variance, mass_covariance, mass_law
from spatialedu.measures.random_measures import DirichletMeasure, GammaMeasure, LogGaussianMeasure
from spatialedu.measures.systems import disagreeing_laws, dynkin_system, is_pi_system, sigma_algebra
from spatialedu.measures.voids import law_from_voids, occupied_cells, void_probabilities

__all__ = [
    "Atoms",
    "DirichletMeasure",
    "Excess",
    "GammaMeasure",
    "LogGaussianMeasure",
    "Matching",
    "campbell_mean",
    "campbell_variance",
    "disagreeing_laws",
    "dynkin_system",
    "hausdorff_distance",
    "is_pi_system",
    "law_from_voids",
    "mass_covariance",
    "mass_law",
    "occupied_cells",
    "prohorov_distance",
    "prohorov_excess",
    "prohorov_matching",
    "sigma_algebra",
    "vague_distance",
    "void_probabilities",
]
