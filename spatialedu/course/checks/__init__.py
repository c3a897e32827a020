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
    "3.1": "locally_finite_measures",
    "3.2": "random_measures",
    "3.3": "simple_point_processes",
    "3.4": "poisson_process",
    "3.5": "moment_measures",
    "3.6": "palm_distribution",
    "3.7": "operations",
    "4.1": "stationary_processes",
    "4.2": "summary_characteristics",
    "4.3": "point_process_models",
    "4.4": "processes_with_a_density",
    "4.5": "outer_conditioning",
    "4.6": "inhomogeneous_processes",
    "5.1": "marked_processes",
    "5.2": "marking_models",
    "5.3": "multitype_processes",
    "5.4": "quantitative_marks",
    "6.1": "markov_chain_monte_carlo",
    "6.2": "exact_simulation",
    "6.3": "simulating_gaussian_fields",
    "7.1": "kriging",
    "7.2": "likelihood_for_fields",
    "7.3": "fitting_lattice_models",
    "7.4": "testing_patterns",
    "7.5": "fitting_point_processes",
    "7.6": "hierarchical_models",
    "8.1": "shot_noise_and_cascades",
    "8.2": "transforms_and_expansions",
    "8.3": "determinantal_processes",
    "8.4": "stationary_palm_calculus",
    "8.5": "ergodicity",
    "9.1": "random_sets",
    "9.2": "lines_and_tessellations",
    "9.3": "wireless_networks",
    "A": "appendix",
}


def tasks_of(number: str) -> list[Task]:
    return import_module(f"{__name__}.{SHEETS[number]}").TASKS
