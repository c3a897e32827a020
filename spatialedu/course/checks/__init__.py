"""The checks and hints of every sheet. Students' notebooks store the task ids, so these never change."""

from importlib import import_module

from spatialedu.course.tasks import Task

SHEETS = {
    "0": "start_here",
    "1.1": "markov_random_fields",
    "1.2": "gaussian_models",
    "1.3": "spatial_autocorrelation",
    "2.1": "random_fields",
    "2.2": "variogram_and_autocovariance",
    "6.3": "simulating_gaussian_fields",
    "7.1": "kriging",
    "7.2": "likelihood_for_fields",
    "A": "appendix",
}


def tasks_of(number: str) -> list[Task]:
    return import_module(f"{__name__}.{SHEETS[number]}").TASKS
