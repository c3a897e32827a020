"""Interactive pictures for JupyterLab. Each works with no arguments, and can be read and set from Python."""

from spatialedu.widgets.autocorrelation import AutocorrelationPainter
from spatialedu.widgets.autoregression import AutoregressionExplorer
from spatialedu.widgets.brook import BrookChecker
from spatialedu.widgets.campbell import CampbellExplorer
from spatialedu.widgets.cliques import CliqueExplorer
from spatialedu.widgets.conditioning import ConditioningExplorer
from spatialedu.widgets.displacement import DisplacementExplorer
from spatialedu.widgets.field import FieldExplorer
from spatialedu.widgets.ising import IsingExplorer
from spatialedu.widgets.kriging import KrigingExplorer
from spatialedu.widgets.likelihood import LikelihoodExplorer
from spatialedu.widgets.masses import MassExplorer
from spatialedu.widgets.palm import PalmExplorer
from spatialedu.widgets.processes import ProcessExplorer
from spatialedu.widgets.prohorov import ProhorovExplorer
from spatialedu.widgets.simulation import SimulationExplorer
from spatialedu.widgets.spectrum import SpectrumExplorer
from spatialedu.widgets.summaries import SummaryExplorer
from spatialedu.widgets.thinning import ThinningExplorer
from spatialedu.widgets.variogram import VariogramFitter
from spatialedu.widgets.voids import VoidExplorer

__all__ = [
    "AutocorrelationPainter",
    "AutoregressionExplorer",
    "BrookChecker",
    "CampbellExplorer",
    "CliqueExplorer",
    "ConditioningExplorer",
    "DisplacementExplorer",
    "FieldExplorer",
    "IsingExplorer",
    "KrigingExplorer",
    "LikelihoodExplorer",
    "MassExplorer",
    "PalmExplorer",
    "ProcessExplorer",
    "ProhorovExplorer",
    "SimulationExplorer",
    "SpectrumExplorer",
    "SummaryExplorer",
    "ThinningExplorer",
    "VariogramFitter",
    "VoidExplorer",
]
