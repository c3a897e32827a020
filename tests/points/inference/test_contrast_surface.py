from dataclasses import replace

import numpy as np
import pytest

from spatialedu import points as p
from spatialedu.core import Box
from spatialedu.points.inference.contrast_surface import contrast_surface


@pytest.mark.parametrize("family", [p.Thomas, p.MaternCluster])
@pytest.mark.parametrize(("dimension", "side"), [(1, 1), (2, 1e-6), (2, 1e8), (3, 1e5)])
def test_each_node_is_the_contrast_of_its_model_in_any_unit(family, dimension, side):
    X = p.Binomial(60).sample(Box(*[(0, side)] * dimension), 1)
    k = p.k_function(X, np.linspace(0, side / 4, 30), "translation")
    k = replace(k, value=np.r_[k.value[:-3], [np.nan] * 3])
    parents, scales = np.array([3, 20, 100]) / X.window.volume, side * np.array([0.01, 0.2])
    expected = [[p.contrast(k, family(rate, 1, scale), 0.3) for scale in scales] for rate in parents]
    assert contrast_surface(k, family, parents, scales, 0.3) == pytest.approx(np.array(expected), rel=1e-8, abs=0)
