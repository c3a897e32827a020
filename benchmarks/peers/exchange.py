"""Named vectors pass between processes as files of raw doubles, which R reads without a package."""

import numpy as np


def write(folder, vectors):
    folder.mkdir(exist_ok=True)
    for name, values in vectors.items():
        np.asarray(values, float).tofile(folder / name)
    return folder


def read(folder):
    return {path.name: np.fromfile(path) for path in folder.iterdir()}
