"""Interactive pictures for JupyterLab. Each works with no arguments, and can be read and set from Python."""

from spatialedu.widgets.autocorrelation import AutocorrelationPainter
from spatialedu.widgets.autoregression import AutoregressionExplorer
from spatialedu.widgets.birth_death import BirthDeathExplorer
from spatialedu.widgets.boolean import BooleanExplorer
from spatialedu.widgets.brook import BrookChecker
from spatialedu.widgets.campbell import CampbellExplorer
from spatialedu.widgets.cells import CellExplorer
from spatialedu.widgets.cliques import CliqueExplorer
from spatialedu.widgets.conditioning import ConditioningExplorer
from spatialedu.widgets.contrast import ContrastExplorer
from spatialedu.widgets.coupling import CouplingExplorer
from spatialedu.widgets.coverage import CoverageExplorer
from spatialedu.widgets.determinantal import DeterminantalExplorer
from spatialedu.widgets.displacement import DisplacementExplorer
from spatialedu.widgets.envelopes import EnvelopeExplorer
from spatialedu.widgets.ergodic import ErgodicExplorer
from spatialedu.widgets.estimators import EstimatorExplorer
from spatialedu.widgets.field import FieldExplorer
from spatialedu.widgets.inhomogeneity import InhomogeneityExplorer
from spatialedu.widgets.ising import IsingExplorer
from spatialedu.widgets.kriging import KrigingExplorer
from spatialedu.widgets.labelling import LabellingExplorer
from spatialedu.widgets.likelihood import LikelihoodExplorer
from spatialedu.widgets.lines import LineExplorer
from spatialedu.widgets.marks import MarkExplorer
from spatialedu.widgets.masses import MassExplorer
from spatialedu.widgets.palm import PalmExplorer
from spatialedu.widgets.papangelou import PapangelouExplorer
from spatialedu.widgets.processes import ProcessExplorer
from spatialedu.widgets.prohorov import ProhorovExplorer
from spatialedu.widgets.restoration import RestorationExplorer
from spatialedu.widgets.risks import RiskExplorer
from spatialedu.widgets.series import SeriesExplorer
from spatialedu.widgets.shot_noise import ShotNoiseExplorer
from spatialedu.widgets.simulation import SimulationExplorer
from spatialedu.widgets.spectrum import SpectrumExplorer
from spatialedu.widgets.summaries import SummaryExplorer
from spatialedu.widgets.thinning import ThinningExplorer
from spatialedu.widgets.variogram import VariogramFitter
from spatialedu.widgets.voids import VoidExplorer

__all__ = [
    "AutocorrelationPainter",
    "AutoregressionExplorer",
    "BirthDeathExplorer",
    "BooleanExplorer",
    "BrookChecker",
    "CampbellExplorer",
    "CellExplorer",
    "CliqueExplorer",
    "ConditioningExplorer",
    "ContrastExplorer",
    "CouplingExplorer",
    "CoverageExplorer",
    "DeterminantalExplorer",
    "DisplacementExplorer",
    "EnvelopeExplorer",
    "ErgodicExplorer",
    "EstimatorExplorer",
    "FieldExplorer",
    "InhomogeneityExplorer",
    "IsingExplorer",
    "KrigingExplorer",
    "LabellingExplorer",
    "LikelihoodExplorer",
    "LineExplorer",
    "MarkExplorer",
    "MassExplorer",
    "PalmExplorer",
    "PapangelouExplorer",
    "ProcessExplorer",
    "ProhorovExplorer",
    "RestorationExplorer",
    "RiskExplorer",
    "SeriesExplorer",
    "ShotNoiseExplorer",
    "SimulationExplorer",
    "SpectrumExplorer",
    "SummaryExplorer",
    "ThinningExplorer",
    "VariogramFitter",
    "VoidExplorer",
]
