"""Interactive pictures for JupyterLab. Each works with no arguments, and can be read and set from Python."""

from spatialedu.widgets.autocorrelation import AutocorrelationPainter
from spatialedu.widgets.autoregression import AutoregressionExplorer
from spatialedu.widgets.brook import BrookChecker
from spatialedu.widgets.cliques import CliqueExplorer
from spatialedu.widgets.ising import IsingExplorer

__all__ = ["AutocorrelationPainter", "AutoregressionExplorer", "BrookChecker", "CliqueExplorer", "IsingExplorer"]
