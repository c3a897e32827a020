from functools import cache

import numpy as np
import pytest

from spatialedu import course
from spatialedu.course import library, probing
from spatialedu.course.checks import SHEETS
from tests.course import (
    answers_chains,
    answers_fields,
    answers_gibbs,
    answers_inference,
    answers_lattice,
    answers_marks,
    answers_measures,
    answers_patterns,
    answers_poisson,
    answers_regions,
    answers_sets,
    answers_shots,
)

ANSWERS = answers_lattice, answers_fields, answers_measures, answers_poisson, answers_patterns
ANSWERS += answers_gibbs, answers_marks, answers_inference, answers_chains, answers_regions
ANSWERS += answers_shots, answers_sets
WRONG = {number: tasks for module in ANSWERS for number, tasks in module.WRONG.items()}
OTHER_RIGHT = {number: tasks for module in ANSWERS for number, tasks in module.OTHER_RIGHT.items()}
TASKS = [(number, task) for number in SHEETS for task in course.sheet(number).tasks]
# Answered notebooks refer to these. Add to the list; never change or remove an entry.
RELEASED_IDS = {
    "0": "kinds-of-data grid-pairs neighbour-mean variance-of-a-mean odd-county-out",
    "1.1": "local-characteristic count-cliques chain-as-field conditional-independence independent-yet-neighbours "
    "mobius-inversion auto-poisson repair-the-sampler wheat-temperature",
    "1.2": "full-conditional ar1-precision fourth-conditional symmetric-but-improper repair-the-simulator sar-as-car "
    "compatible-variances wheat-car",
    "1.3": "join-counts gearys-c variance-on-a-ring repair-the-p-value moran-above-one conditional-shuffle irish-roads",
    "2.1": "kinds-of-stationarity draw-a-field fractional-covariance lognormal-field three-point-wave "
    "slope-covariance hurst-index effective-gauges",
    "2.2": "matheron repair-the-model circular-model too-steep tent-in-the-plane damped-spectrum coal-ash-trend",
    "3.1": "which-convergence repair-the-hausdorff thin-stems strips-are-not-enough two-atoms comb best-matching",
    "3.2": "does-it-exist gamma-wood one-set-at-a-time repair-the-sticks "
    "exploding-density overlapping-masses all-on-one-atom",
    "3.3": "separating-level forest-gaps repair-the-hits no-third-site grid-voids two-intervals confetti",
    "3.4": "overlapping-counts repair-the-triangle kth-nearest-point no-upper-bound "
    "learn-the-intensity poisson-counts-only empty-quadrats",
    "3.5": "distinct-triples repair-the-laplace interference pairs-on-a-ramp "
    "three-moments-alike law-of-a-sum high-ground",
    "3.6": "palm-on-a-table repair-the-neighbours isolated-on-a-segment crowded-yet-alone "
    "gabriel-neighbours palm-of-a-cox a-trees-view",
    "3.7": "undo-the-thinning repair-the-blur fold-the-line a-poor-survey "
    "alike-after-thinning strongest-signal larynx-pairs",
    "4.1": "kinds-of-invariance repair-the-bumps striped-pairs thrown-sticks "
    "not-always-lonely undo-the-bias stationary-start",
    "4.2": "border-g repair-the-k corner-weight swedish-pines two-verdicts twins equal-triples",
    "4.3": "read-the-thomas log-gaussian-products repair-the-clusters one-too-many "
    "thinned-pines parents-stay matern-two-pairs",
    "4.4": "kinds-of-weight geyer-newcomer repair-the-chain next-step tipping-point news-from-afar hard-rods",
    "4.5": "repair-the-kernel random-total order-of-arrival lonely-pines empty-stretch price-of-packing",
    "4.6": "cost-of-a-slope repair-the-border grid-without-g nine-plots false-regularity "
    "counting-yourself stretched-line",
    "5.1": "crowns-over-a-plot repair-the-table whole-craters angle-count stationary-in-parts family-sizes",
    "5.2": "name-the-marking repair-the-crowding never-empty hickories-by-lot hillside chasing-extremes",
    "5.3": "choose-the-null mingling repair-the-cross-k one-sided-neighbours two-nulls-exactly trees-and-mushrooms",
    "5.4": "change-of-units repair-the-index close-saplings roadside-harvest company-on-a-line no-variogram",
    "6.1": "metropolis-matrix repair-the-tour price-of-thinning slow-yet-quick "
    "all-at-once impossible-modes clusters-in-a-field",
    "6.2": "read-the-past where-they-meet never-together repair-the-past "
    "friends-and-rivals guaranteed-burn-in replay-the-births",
    "6.3": "ring-eigenvalues no-embedding repair-the-waves line-covariance tightest-kernel condition-a-draw "
    "wettest-station",
    "7.1": "simple-kriging repair-the-kriging weight-of-a-loner negative-rain block-kriging suspect-core",
    "7.2": "gaussian-log-likelihood best-mean restricted-likelihood information-in-a-pair twin-models "
    "repair-the-kronecker river-or-not",
    "7.3": "lag-profile best-site wrong-limit repair-the-periodogram sandwich-error no-pseudo-maximum remote-farms",
    "7.4": "rings-round-a-chimney many-distances under-the-radar repair-the-deviation "
    "rank-envelope best-of-nine-grids cost-of-fitting",
    "7.5": "two-soils change-of-sign contrast-on-g price-of-clustering "
    "repair-the-pseudo-likelihood monte-carlo-likelihood young-pines",
    "7.6": "gamma-exceedance three-leaders repair-the-prior hidden-moments "
    "weigh-the-scales calibrated-yet-wrong league-table",
    "8.1": "add-the-shots rain-from-cones repair-the-museum same-two-moments size-of-a-cascade pairs-on-a-ring "
    "shade-of-the-spruces",
    "8.2": "best-bounds exactly-so-many repair-the-janossy cumulants-of-litters two-moments-many-voids "
    "covered-line how-many-terms",
    "8.3": "count-by-coins these-but-not-those site-by-site harmless-in-pairs exponential-limit "
    "given-a-hole pines-against-ginibre",
    "8.4": "still-typical bus-timetable more-buses-longer-waits repair-the-load cable-per-station "
    "seen-on-arrival the-nearest-tree",
    "8.5": "which-are-ergodic two-kinds-of-mean right-density-wrong-world how-large-a-plot repair-the-blocks "
    "stop-at-the-nth maples-and-oaks",
    "9.1": "pairs-of-pixels read-the-discs parallel-tiles repair-the-clouds same-contact chords-of-the-heather",
    "9.2": "through-two-points repair-the-line slanted-streets cracked-mud cut-from-outside weigh-the-grains "
    "a-retinal-mosaic",
    "9.3": "best-sinr two-stations one-station-too-many repair-the-far-field best-aloha frequency-reuse "
    "masts-like-trees",
    "A": "condition-a-vector matern-five-halves loaded-die points-in-a-shell repair-the-rejection least-envelope",
}


@cache
def run_sheet(kind, number):
    path = next(path for path in library.notebooks(kind) if library.number_of(path) == number)
    namespace = {}
    for cell in library.read(path)["cells"]:
        if cell["cell_type"] == "code" and not library.source_of(cell).startswith("sheet."):
            exec(library.source_of(cell), namespace)
    return namespace


def on_seeds(count):
    """The first two seeds in every run, and the others before a release."""
    seeds = [pytest.param(range(2), id="first"), pytest.param(range(2, count), id="more", marks=pytest.mark.release)]
    return pytest.mark.parametrize("seeds", seeds)


def outcomes(number, task, code, seeds):
    namespace = dict(run_sheet("solutions", number))
    exec(code, namespace)
    return [course.sheet(number).tasks[task].run(namespace, seed) for seed in seeds]


@pytest.mark.parametrize("number", RELEASED_IDS)
def test_task_ids_are_stable(number):
    assert set(RELEASED_IDS[number].split()) <= course.sheet(number).tasks.keys()


@pytest.mark.parametrize(("number", "task"), TASKS)
@on_seeds(8)
def test_right_answers_pass_and_stubs_count_as_not_attempted(number, task, seeds):
    for code in "", *OTHER_RIGHT[number].get(task, []):
        for outcome in outcomes(number, task, code, seeds):
            assert outcome.status == "right", (code, outcome)
    assert course.sheet(number).check(task, run_sheet("exercises", number)).status == "not attempted"


@pytest.mark.parametrize(("number", "task"), TASKS)
@on_seeds(5)
def test_wrong_answers_fail_with_their_diagnosis(number, task, seeds):
    assert len(WRONG[number][task]) >= 2
    for code, diagnosis in WRONG[number][task]:
        for outcome in outcomes(number, task, code, seeds):
            assert (outcome.status, outcome.points) == ("wrong", 0), (code, outcome)
            assert diagnosis in outcome.message, (code, outcome)


@pytest.mark.parametrize(("number", "task"), TASKS)
def test_nonsense_earns_nothing_and_raises_nothing(number, task):
    sheet = course.sheet(number)
    values = None, "text", np.nan, [], {}, np.ones((2, 2)), True, 0
    for nonsense in *values, *[lambda *_, value=value: value for value in values]:
        assert sheet.check(task, dict.fromkeys(sheet.tasks[task].names, nonsense)).status == "wrong"


@pytest.mark.parametrize(("number", "task"), TASKS)
def test_hints_come_in_steps_and_the_solution_has_code_and_reasons(number, task):
    sheet = course.sheet(number)
    first, second = sheet.tasks[task].hints[:2]
    assert second not in sheet.hint(task)
    assert all(hint in sheet.hint(task) for hint in (first, second))
    code, _, reasons = sheet.solution(task).rpartition("```")
    assert all(name in code for name in sheet.tasks[task].names)
    assert "SOLUTION" not in code
    assert len(reasons) > 150


def test_an_error_shows_its_line_and_its_input():
    def grid_pairs(rows, columns):
        return columns // (rows - 1)

    outcome = course.sheet("0").check("grid-pairs", {"grid_pairs": grid_pairs})
    assert outcome.status == "error"
    assert all(part in outcome.message for part in ("ZeroDivisionError", "columns // (rows - 1)", "rows = 1"))


def test_changing_the_arguments_or_exiting_does_not_fool_a_check():
    def vandal(z, edges):
        z[:] = 0
        return z

    assert course.sheet("0").check("neighbour-mean", {"neighbour_mean": vandal}).status == "wrong"
    assert course.sheet("0").check("grid-pairs", {"grid_pairs": lambda *_: exit(0)}).status == "error"


def test_students_get_fresh_inputs(monkeypatch):
    monkeypatch.delenv("SPATIALEDU_CHECK_SEED")
    seen, right = [], run_sheet("solutions", "0")["grid_pairs"]
    for _ in range(2):
        course.sheet("0").check("grid-pairs", {"grid_pairs": lambda *shape: seen.append(shape) or right(*shape)})
    assert seen[:8] != seen[8:]


def test_an_outcome_shows_a_students_text_as_text():
    assert "<b>x" not in course.sheet("0").check("odd-county-out", {"odd_county": "<b>x"})._repr_html_()


def test_unknown_names_are_answered_with_the_choices():
    with pytest.raises(ValueError, match=r"'1\.1'"):
        course.sheet("1.9")
    with pytest.raises(ValueError, match="'grid-pairs'"):
        course.sheet("0").hint("grid_pairs")


def test_the_statistical_tests_keep_their_false_alarm_rate(monkeypatch):
    # The real rate is too small to observe, so the same tests are run at 5%.
    monkeypatch.setattr(probing, "FALSE_ALARM", 0.05)
    rng, law, covariance = np.random.default_rng(1), np.array([0.5, 0.3, 0.2]), np.array([[2, 1], [1, 3.0]])
    counts = [probing.fits_law(rng.choice(3, 500, p=law), law) for _ in range(400)]
    moments = [
        probing.fits_covariance(rng.multivariate_normal([0, 0], covariance, 500), covariance) for _ in range(400)
    ]
    for passed in counts, moments:
        assert 0 < 1 - np.mean(passed) < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 400)
