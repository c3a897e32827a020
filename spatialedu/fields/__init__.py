"""Random fields on continuous space: models, variograms, likelihood, kriging and simulation."""

from spatialedu.fields._system import SingularModelError
from spatialedu.fields.bayesian import FieldPosterior, fit_bayesian
from spatialedu.fields.convolution import Convolution
from spatialedu.fields.design import Design, greedy_design
from spatialedu.fields.embedding import CirculantEmbedding
from spatialedu.fields.envelope import VariogramEnvelope, variogram_envelope
from spatialedu.fields.families import (
    Cauchy,
    Circular,
    Exponential,
    Gaussian,
    Matern,
    Nugget,
    Power,
    PoweredExponential,
    Spherical,
    Triangular,
    Wave,
)
from spatialedu.fields.fitting import VariogramFit, fit_variogram, variogram_loss
from spatialedu.fields.glm import SpatialGLMFit, fit_spatial_glm
from spatialedu.fields.isotropic import Isotropic
from spatialedu.fields.kriging import CrossValidation, Kriging, cross_validate, krige, kriging_weights
from spatialedu.fields.likelihood import likelihood_surface, log_likelihood
from spatialedu.fields.locations import average_duplicates, grid_coords, project
from spatialedu.fields.maximum_likelihood import LikelihoodFit, Profile, fit_likelihood
from spatialedu.fields.models import Anisotropic, Model, Nested
from spatialedu.fields.normal import Normal
from spatialedu.fields.predictive import Predictive
from spatialedu.fields.simulation import simulate, simulate_conditional, simulate_grid
from spatialedu.fields.spacetime import Gneiting, Separable, SpaceTime
from spatialedu.fields.special import matern_correlation, omega
from spatialedu.fields.spectra import spectral_density
from spatialedu.fields.validity import ValidityCheck, check_covariance, check_semivariogram
from spatialedu.fields.variogram import EmpiricalVariogram, VariogramCloud, empirical_variogram, variogram_cloud

__all__ = [
    "Anisotropic",
    "Cauchy",
    "CirculantEmbedding",
    "Circular",
    "Convolution",
    "CrossValidation",
    "Design",
    "EmpiricalVariogram",
    "Exponential",
    "FieldPosterior",
    "Gaussian",
    "Gneiting",
    "Isotropic",
    "Kriging",
    "LikelihoodFit",
    "Matern",
    "Model",
    "Nested",
    "Normal",
    "Nugget",
    "Power",
    "PoweredExponential",
    "Predictive",
    "Profile",
    "Separable",
    "SingularModelError",
    "SpaceTime",
    "SpatialGLMFit",
    "Spherical",
    "Triangular",
    "ValidityCheck",
    "VariogramCloud",
    "VariogramEnvelope",
    "VariogramFit",
    "Wave",
    "average_duplicates",
    "check_covariance",
    "check_semivariogram",
    "cross_validate",
    "empirical_variogram",
    "fit_bayesian",
    "fit_likelihood",
    "fit_spatial_glm",
    "fit_variogram",
    "greedy_design",
    "grid_coords",
    "krige",
    "kriging_weights",
    "likelihood_surface",
    "log_likelihood",
    "matern_correlation",
    "omega",
    "project",
    "simulate",
    "simulate_conditional",
    "simulate_grid",
    "spectral_density",
    "variogram_cloud",
    "variogram_envelope",
    "variogram_loss",
]
