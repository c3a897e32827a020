"""A fault in an instructor's check is found before the sheet goes out, and is never blamed on a student."""

import numpy as np
import pytest

from spatialedu import course
from spatialedu.course import auditing, compare, expect_number, require
from spatialedu.course.copying import FolderError
from spatialedu.course.grading import confinement
from tests.course.handing_in import grade, run, statuses, totals
from tests.course.instructing import CHECKS, SHEET, code, small_course, solutions, write

CASES = [{"a": 1, "b": 2}, {"a": 3, "b": 0}]


def add(a, b):
    return a + b


def subtract(a, b):
    return a - b


def tasks_with(check):
    tasks = course.TaskList()
    tasks.add("sum", "answer", points=1)(check)
    return tasks


def verdict(check, answer):
    return tasks_with(check)[0].run({"answer": answer}, 1)


def audit(check, solution=add):
    return auditing.audited(tasks_with(check))[0].run({"answer": solution}, 1)


def misspelt_refusal(answer, rng):
    if answer != 3:
        refuse("Count again.")  # noqa: F821


def unfinished(a, b):
    raise NotImplementedError


@pytest.mark.parametrize(
    ("check", "solution", "words"),
    [
        (lambda f, rng: compare(f, add, CASES, {"M": lambda a: a}), add, "a function of a case's arguments: a, b"),
        (lambda f, rng: compare(f, add, CASES, {"M": 7}), add, 'The mistake "M" raised TypeError'),
        (lambda f, rng: compare(f, add, CASES, {"M": lambda a, b: b or c}), add, "NameError"),  # noqa: F821
        (lambda f, rng: compare(f, add, CASES, {"M": lambda a, b: a + abs(b)}), add, '"M" would earn the points'),
        (lambda f, rng: compare(f, add, CASES, [subtract]), add, "mistakes has to be a dict"),
        (lambda f, rng: compare(f, add, CASES, {subtract: "M"}), add, "mistakes has to be a dict"),
        (lambda f, rng: compare(f, add, CASES, explain=lambda a, b: "No."), add, "take the answer, and then: a, b"),
        (lambda f, rng: compare(f, add, []), add, "no cases"),
        (lambda f, rng: compare(f, add, [(1, 2)]), add, "A case is (1, 2)"),
        (lambda f, rng: compare(f, list, [{"a": (k for k in "ab")}]), add, "cannot be copied"),
        (lambda f, rng: compare(f, lambda a: a, CASES), add, "The reference raised TypeError"),
        (lambda f: compare(f, add, CASES), add, "take the arguments (answer, rng)"),
        (lambda x, rng: expect_number(x, "x", np.nan, 0.1), 3, "have to be finite"),
        (lambda x, rng: expect_number(x, "x", 3, 0.1, {"M": lambda: 4}), 3, '"M" has to be one number'),
        (lambda x, rng: expect_number(x, "x", 3, 0.5, {"M": 3.4}), 3, '"M" would earn the points'),
        (lambda x, rng: None, 3, "accepts any answer"),
        (misspelt_refusal, 3, "With a wrong answer, the check fails: NameError"),
    ],
)
def test_the_audit_names_the_fault(check, solution, words):
    outcome = audit(check, solution)
    assert outcome.status == "check failed"
    assert words in outcome.message


def test_the_audit_passes_sound_checks():
    mistakes = {"It divides, which can raise.": lambda a, b: a / b, "It subtracts.": subtract}
    assert audit(lambda f, rng: compare(f, add, CASES, mistakes, lambda answer, a, b: "No."))
    assert audit(lambda f, rng: (compare(f, add, CASES[1:], mistakes), compare(f, add, CASES[:1], mistakes)))
    assert audit(lambda x, rng: expect_number(x, "x", 3, 0.1, {"M": 4}), 3)
    assert audit(lambda x, rng: require(isinstance(x, str), "Give a word."), "word")
    assert audit(lambda x, rng: x == 3, 3)
    assert audit(lambda f, rng: compare(f, add, CASES, explain=lambda answer, a, b: ["No."][answer]))


def test_the_audit_tries_more_inputs_than_one_student_gets():
    draws = iter([1, 2, 0])
    outcome = audit(lambda f, rng: compare(f, lambda a, b: (a + b) * b / b, [{"a": 1, "b": next(draws)}]))
    assert "The reference raised ZeroDivisionError" in outcome.message


@pytest.mark.parametrize(
    ("check", "answer", "status", "words"),
    [
        (lambda f, rng: compare(f, add, CASES, {"M": lambda a: a}), subtract, "wrong", "expected: 3\nyours:    -1"),
        (lambda f, rng: compare(f, add, CASES, {"M": lambda a: a, "N": subtract}), subtract, "wrong", "N\n"),
        (lambda f, rng: compare(f, add, CASES, {"M": lambda a: a}), add, "right", ""),
        (lambda f, rng: compare(f, add, CASES, explain=lambda: ""), subtract, "wrong", "expected: 3"),
        (lambda f, rng: compare(f, lambda a, b: (a + b) * b / b, CASES), add, "check failed", "ZeroDivisionError"),
        (lambda f, rng: compare(f, unfinished, CASES), add, "check failed", "NotImplementedError"),
        (lambda x, rng: expect_number(x, "x", np.nan, 0.1), 3, "check failed", "says nothing about your answer"),
        (lambda x, rng: np.loadtxt("no such file"), 3, "check failed", "Tell your instructor"),
        (misspelt_refusal, 4, "check failed", "NameError"),
        (lambda f, rng: f(1, 2), lambda a, b: a + c, "error", "NameError: name 'c'"),  # noqa: F821
        (lambda x, rng: x == 3, 4, "wrong", "does not pass"),
        (lambda x, rng: np.testing.assert_equal(x, 3, "Count again."), 4, "wrong", "Count again."),
        (lambda x, rng: x[0], 4, "wrong", "cannot use this answer"),
    ],
)
def test_a_student_hears_whose_fault_it_is(check, answer, status, words):
    outcome = verdict(check, answer)
    assert outcome.status == status
    assert words in outcome.message
    assert f"sum ({outcome.points}/1)" in outcome._repr_html_()


@pytest.mark.parametrize("place", ["exercises", "solutions", "", "exercises/old", "lectures"])
def test_a_check_finds_its_data_from_any_notebook(tmp_path, monkeypatch, place):
    course.hand_out(folder := tmp_path / "handout", small_course(tmp_path / "mine"))
    here = folder / place
    here.mkdir(exist_ok=True)
    (here / "my-factor.txt").write_bytes(b"2")
    monkeypatch.chdir(here)
    assert course.sheet("1").check("double", {"double": lambda x: x * np.loadtxt("my-factor.txt")})
    assert "in the line: " in course.sheet("1").check("double", {"double": lambda x: x / 0}).message
    assert course.progress().max_points == 1
    assert here.samefile(".")


def test_commands_load_such_a_check_from_anywhere(tmp_path, monkeypatch):
    small_course(tmp_path / "mine")
    monkeypatch.chdir(tmp_path)
    assert course.build("mine").added == [f"exercises/{SHEET}"]
    assert "source/1-ours/data/factor.txt" in course.to_nbgrader("graded", "mine").added
    course.hand_out("handout", "mine")
    assert "0 of 1 tasks" in run("progress", "handout").output
    (tmp_path / "mine/data/factor.txt").unlink()
    with pytest.raises(FolderError, match=r"factor.txt not found.* \(checks/1.py, line 6\)"):
        course.build("mine")
    assert tmp_path.samefile(".")


def test_a_check_that_needs_a_file_which_students_lack_is_not_handed_out(tmp_path):
    mine = small_course(
        tmp_path / "mine", {"checks/1.py": CHECKS.replace("../data", "../keys"), "keys/factor.txt": "2"}
    )
    result = run("handout", tmp_path / "handout", "--course", mine)
    assert (result.exit_code, (tmp_path / "handout").exists()) == (1, False)
    assert "In a student's folder, checks/1.py cannot be loaded" in result.output


@pytest.mark.thorough
def test_build_finds_a_mistake_with_the_wrong_arguments_and_a_file_out_of_the_graders_reach(tmp_path):
    (elsewhere := tmp_path / "elsewhere.txt").write_bytes(b"2")
    cells = [*solutions(), code(f"open({str(elsewhere)!r}).close()")]
    files = {"checks/1.py": CHECKS.replace("lambda x: x * x", "lambda x, y: x * y"), f"solutions/{SHEET}": cells}
    result = run("build", small_course(tmp_path / "mine", files))
    assert result.exit_code == 1
    assert result.output.count('checks/1.py: the check of double is at fault. The mistake "You squared it."') == 1
    assert ("add --trust" in result.output) == (not confinement.obstacle())

    result = run("build", small_course(tmp_path / "mine", {f"solutions/{SHEET}": cells}), "--trust")
    assert (result.exit_code, "earn all points" in result.output) == (0, True)


def test_grading_names_a_broken_check_until_it_is_mended(tmp_path):
    broken = CHECKS.replace("lambda x: FACTOR * x", "lambda x: FACTR * x")
    ours = small_course(tmp_path / "ours", {"checks/1.py": broken})
    write(tmp_path / "class", {"a.ipynb": [solutions()[1], code("def double(x): return 2 * x")]})
    result, rows = grade(tmp_path, tmp_path / "class", "--course", ours)
    assert (result.exit_code, statuses(rows)) == (1, ["check failed"])
    assert "FACTR" in result.output
    assert "the check of double failed" in totals(tmp_path)["a"][-1]

    write(ours, {"checks/1.py": CHECKS})
    result, rows = grade(tmp_path, tmp_path / "class", "--course", ours)
    assert (result.exit_code, statuses(rows)) == (0, ["right"])
    assert "failed" not in totals(tmp_path)["a"][-1]
