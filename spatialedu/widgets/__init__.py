"""Interactive pictures for JupyterLab. Each works with no arguments, and can be read and set from Python."""

from spatialedu.widgets.autocorrelation import AutocorrelationPainter
from spatialedu.widgets.autoregression import AutoregressionExplorer
from spatialedu.widgets.brook import BrookChecker
from spatialedu.widgets.cliques import CliqueExplorer
from spatialedu.widgets.conditioning import ConditioningExplorer
from spatialedu.widgets.field import FieldExplorer
from spatialedu.widgets.ising import IsingExplorer
from spatialedu.widgets.kriging import KrigingExplorer
from spatialedu.widgets.likelihood import LikelihoodExplorer
from spatialedu.widgets.simulation import SimulationExplorer
from spatialedu.widgets.spectrum import SpectrumExplorer
from spatialedu.widgets.variogram import VariogramFitter

__all__ = [
    "AutocorrelationPainter",
    "AutoregressionExplorer",
    "BrookChecker",
    "CliqueExplorer",
    "ConditioningExplorer",
    "FieldExplorer",
    "IsingExplorer",
    "KrigingExplorer",
    "LikelihoodExplorer",
    "SimulationExplorer",
    "SpectrumExplorer",
    "VariogramFitter",
]
