"""Point processes: models with their formulas, operations, summary functions, marks, tests and fits."""

from spatialedu.points.cascades import Cascade, Hawkes, ShotNoiseCox
from spatialedu.points.clusters import Families, MaternCluster, NeymanScott, Thomas
from spatialedu.points.cox import Cox, LogGaussianCox, MixedPoisson
from spatialedu.points.derived import Displaced, Mixture, Superposed, Thinned
from spatialedu.points.determinantal.finite import FiniteDeterminantal
from spatialedu.points.determinantal.fourier import FourierProcess
from spatialedu.points.determinantal.fredholm import alpha_determinant, fredholm_determinant
from spatialedu.points.determinantal.ginibre import Ginibre
from spatialedu.points.determinantal.model import KernelProcess
from spatialedu.points.determinantal.stationary import Determinantal, Permanental
from spatialedu.points.gibbs.chain import BirthDeath
from spatialedu.points.gibbs.gnz import GnzCheck, Surroundings, gnz_check
from spatialedu.points.gibbs.higher_order import AreaInteraction, ConnectedComponents, Geyer, Triplets
from spatialedu.points.gibbs.model import ConditionalIntensity, Gibbs
from spatialedu.points.gibbs.move import Move, watch_step
from spatialedu.points.gibbs.pairwise import HardCore, PairInteraction, StepPotential, Strauss, StraussHardCore
from spatialedu.points.gibbs.perfect import DominatedCoupling, couple, perfect_sample
from spatialedu.points.hardcore import MaternI, MaternII, MaternIII, matern_deleters, sequential_adsorption
from spatialedu.points.inference.contrast import ClusterFit, contrast, fit_cluster
from spatialedu.points.inference.envelopes import Envelope, envelope
from spatialedu.points.inference.fit import PatternFit
from spatialedu.points.inference.gibbs_fit import GibbsFit, GibbsProfile, fit_gibbs, profile_gibbs
from spatialedu.points.inference.quadrats import QuadratTest, quadrat_test
from spatialedu.points.inference.regression import PoissonFit, fit_poisson
from spatialedu.points.inference.residuals import CumulativeResiduals, Residuals, residuals
from spatialedu.points.inhomogeneous import inhomogeneous_k, inhomogeneous_l, inhomogeneous_pair_correlation
from spatialedu.points.intensity import bandwidth_scores, intensity_at_points, kernel_intensity
from spatialedu.points.lattices import CellProcess, ShiftedGrid
from spatialedu.points.marks.correlation import (
    mark_connection,
    mark_correlation,
    mark_mean,
    mark_variance,
    mark_variogram,
)
from spatialedu.points.marks.indices import mark_dispersion, mark_sum, neighbour_index
from spatialedu.points.marks.models import (
    GeostatisticalMarks,
    IndependentMarks,
    IndependentTypes,
    Marked,
    NearestDistanceMarks,
    NeighbourCountMarks,
)
from spatialedu.points.marks.multitype import (
    by_type,
    cross_clark_evans,
    cross_j,
    cross_k,
    cross_l,
    cross_nearest_cdf,
    cross_pair_correlation,
    i_function,
    mingling,
)
from spatialedu.points.marks.nulls import relabel, shift_types
from spatialedu.points.nearest import clark_evans, empty_space_cdf, j_function, nearest_neighbour_cdf, pielou
from spatialedu.points.operations import displace, mark, split, superpose, thin, transform
from spatialedu.points.pairs import fry_points, k_function, l_function, pair_correlation, reduced_moment_measure
from spatialedu.points.palm import Views, collect_views
from spatialedu.points.poisson import Binomial, MixedBinomial, Poisson, poisson_on_sphere
from spatialedu.points.process import NoFormulaError, Process
from spatialedu.points.renewal import Renewal
from spatialedu.points.scaled import Scaled
from spatialedu.points.steps import BallStep, GaussianStep, SphereStep, Step
from spatialedu.points.summary import Summary
from spatialedu.points.transport import nearest_server, point_map

__all__ = [
    "AreaInteraction",
    "BallStep",
    "Binomial",
    "BirthDeath",
    "Cascade",
    "CellProcess",
    "ClusterFit",
    "ConditionalIntensity",
    "ConnectedComponents",
    "Cox",
    "CumulativeResiduals",
    "Determinantal",
    "Displaced",
    "DominatedCoupling",
    "Envelope",
    "Families",
    "FiniteDeterminantal",
    "FourierProcess",
    "GaussianStep",
    "GeostatisticalMarks",
    "Geyer",
    "Gibbs",
    "GibbsFit",
    "GibbsProfile",
    "Ginibre",
    "GnzCheck",
    "HardCore",
    "Hawkes",
    "IndependentMarks",
    "IndependentTypes",
    "KernelProcess",
    "LogGaussianCox",
    "Marked",
    "MaternCluster",
    "MaternI",
    "MaternII",
    "MaternIII",
    "MixedBinomial",
    "MixedPoisson",
    "Mixture",
    "Move",
    "NearestDistanceMarks",
    "NeighbourCountMarks",
    "NeymanScott",
    "NoFormulaError",
    "PairInteraction",
    "PatternFit",
    "Permanental",
    "Poisson",
    "PoissonFit",
    "Process",
    "QuadratTest",
    "Renewal",
    "Residuals",
    "Scaled",
    "ShiftedGrid",
    "ShotNoiseCox",
    "SphereStep",
    "Step",
    "StepPotential",
    "Strauss",
    "StraussHardCore",
    "Summary",
    "Superposed",
    "Surroundings",
    "Thinned",
    "Thomas",
    "Triplets",
    "Views",
    "alpha_determinant",
    "bandwidth_scores",
    "by_type",
    "clark_evans",
    "collect_views",
    "contrast",
    "couple",
    "cross_clark_evans",
    "cross_j",
    "cross_k",
    "cross_l",
    "cross_nearest_cdf",
    "cross_pair_correlation",
    "displace",
    "empty_space_cdf",
    "envelope",
    "fit_cluster",
    "fit_gibbs",
    "fit_poisson",
    "fredholm_determinant",
    "fry_points",
    "gnz_check",
    "i_function",
    "inhomogeneous_k",
    "inhomogeneous_l",
    "inhomogeneous_pair_correlation",
    "intensity_at_points",
    "j_function",
    "k_function",
    "kernel_intensity",
    "l_function",
    "mark",
    "mark_connection",
    "mark_correlation",
    "mark_dispersion",
    "mark_mean",
    "mark_sum",
    "mark_variance",
    "mark_variogram",
    "matern_deleters",
    "mingling",
    "nearest_neighbour_cdf",
    "nearest_server",
    "neighbour_index",
    "pair_correlation",
    "perfect_sample",
    "pielou",
    "point_map",
    "poisson_on_sphere",
    "profile_gibbs",
    "quadrat_test",
    "reduced_moment_measure",
    "relabel",
    "residuals",
    "sequential_adsorption",
    "shift_types",
    "split",
    "superpose",
    "thin",
    "transform",
    "watch_step",
]
