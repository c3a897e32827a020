"""Point processes: models with their formulas, operations, summary functions, and Palm distributions."""

from spatialedu.points.clusters import Families, MaternCluster, NeymanScott, Thomas
from spatialedu.points.cox import Cox, LogGaussianCox, MixedPoisson
from spatialedu.points.derived import Displaced, Superposed, Thinned
from spatialedu.points.hardcore import MaternI, MaternII, MaternIII, matern_deleters, sequential_adsorption
from spatialedu.points.intensity import bandwidth_scores, intensity_at_points, kernel_intensity
from spatialedu.points.lattices import CellProcess, ShiftedGrid
from spatialedu.points.nearest import clark_evans, empty_space_cdf, j_function, nearest_neighbour_cdf, pielou
from spatialedu.points.operations import displace, mark, split, superpose, thin, transform
from spatialedu.points.pairs import fry_points, k_function, l_function, pair_correlation, reduced_moment_measure
from spatialedu.points.palm import Views, collect_views
from spatialedu.points.poisson import Binomial, MixedBinomial, Poisson, poisson_on_sphere
from spatialedu.points.process import NoFormulaError, Process
from spatialedu.points.scaled import Scaled
from spatialedu.points.steps import BallStep, GaussianStep, SphereStep, Step
from spatialedu.points.summary import Summary

__all__ = [
    "BallStep",
    "Binomial",
    "CellProcess",
    "Cox",
    "Displaced",
    "Families",
    "GaussianStep",
    "LogGaussianCox",
    "MaternCluster",
    "MaternI",
    "MaternII",
    "MaternIII",
    "MixedBinomial",
    "MixedPoisson",
    "NeymanScott",
    "NoFormulaError",
    "Poisson",
    "Process",
    "Scaled",
    "ShiftedGrid",
    "SphereStep",
    "Step",
    "Summary",
    "Superposed",
    "Thinned",
    "Thomas",
    "Views",
    "bandwidth_scores",
    "clark_evans",
    "collect_views",
    "displace",
    "empty_space_cdf",
    "fry_points",
    "intensity_at_points",
    "j_function",
    "k_function",
    "kernel_intensity",
    "l_function",
    "mark",
    "matern_deleters",
    "nearest_neighbour_cdf",
    "pair_correlation",
    "pielou",
    "poisson_on_sphere",
    "reduced_moment_measure",
    "sequential_adsorption",
    "split",
    "superpose",
    "thin",
    "transform",
]
