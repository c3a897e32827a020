"""Measures, fixed and random, and the systems of sets that determine them."""

from spatialedu.measures.atoms import Atoms
from spatialedu.measures.distances import (
    Matching,
    hausdorff_distance,
    prohorov_distance,
    prohorov_matching,
    vague_distance,
)
from spatialedu.measures.random_measures import DirichletMeasure, GammaMeasure, LogGaussianMeasure
from spatialedu.measures.systems import disagreeing_laws, dynkin_system, is_pi_system, sigma_algebra
from spatialedu.measures.voids import law_from_voids, occupied_cells, void_probabilities

__all__ = [
    "Atoms",
    "DirichletMeasure",
    "GammaMeasure",
    "LogGaussianMeasure",
    "Matching",
    "disagreeing_laws",
    "dynkin_system",
    "hausdorff_distance",
    "is_pi_system",
    "law_from_voids",
    "occupied_cells",
    "prohorov_distance",
    "prohorov_matching",
    "sigma_algebra",
    "vague_distance",
    "void_probabilities",
]
