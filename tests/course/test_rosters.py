"""Rosters as they are exported and saved, whom a file is matched with, and the files for importing marks."""

import csv
import io
import shutil

import openpyxl
import pytest

from spatialedu.core import ReadWarning
from spatialedu.course import grading
from spatialedu.course.grading import rosters
from tests.course.handing_in import answers, grade, hand_in, read_csv, run, totals, without_kernels

PEOPLE = [("007", "Žofie Příkladová"), ("12", "Studentka Černá, ml."), ("s1234", "NA")]
PLAIN = "id,name\n007,Ann One\ns1234,Bé Two\n3,Same Name\n4,Same Name\nabsent,Not Here\n"
CANVAS = """\ufeffStudent,ID,SIS User ID,SIS Login ID,Section,Quiz 1.1 (5),Sheet 0 (17),Current Score
,,,,,,Manual Posting,
    Points Possible,,,,,10.00,100.00,(read only)
"One, Ann",7,007,aone,S1,9.00,,90.00
"Two, Bé",1234,,btwo,S1,,,
"Three, C",90,0090,cthree,S1,N/A,55.50,55.50
"Four, D",91,0091,dfour,S1,,EX,
"""
MOODLE = """"First name","Last name","ID number",Institution,Department,"Email address",\
"Assignment: Sheet 0 (Real)","Assignment: Sheet 0 (Percentage)","Last downloaded from this course"
Ann,One,007,,,a@example.org,-,-,1790000000
Bé,Two,,,,b@example.org,6.50,81.25 %,1790000000
"""
WORKSHEET_HEADER = """\ufeffIdentifier,"Full name","Email address",Status,Grade,"Maximum grade","Grade can be changed",\
"Last modified (submission)","Last modified (grade)","Feedback comments"
"""


def worksheet(people):
    rows = (
        f'"Participant {number}","{name}",{login}@example.org,Submitted,,20.00,Yes,"Monday, 5 October 2026",-,- fine\n'
        for number, name, login in people
    )
    return WORKSHEET_HEADER + "".join(rows)


@pytest.fixture(autouse=True)
def marked_files(monkeypatch):
    return without_kernels(monkeypatch)


def roster(tmp_path, content, name="roster.csv"):
    return hand_in(tmp_path, {name: content}) / name


def graded(tmp_path, content, members, *options, name="class.zip"):
    return grade(tmp_path, hand_in(tmp_path / name, members), "--roster", roster(tmp_path, content), *options)[0]


def table(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


def listed(path):
    return [(person.id, person.name) for person in rosters.read(path).people]


def as_csv(separator, before=()):
    csv.writer(file := io.StringIO(), delimiter=separator).writerows([*before, ["ID", " Name"], *PEOPLE, ["", ""]])
    return file.getvalue()


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_is_read_however_it_was_saved(tmp_path, separator, encoding):
    assert listed(roster(tmp_path, as_csv(separator, [["Class of 2026"], []]).encode(encoding))) == PEOPLE


def test_a_code_page_is_read_and_announced(tmp_path):
    with pytest.warns(ReadWarning, match="1250"):
        assert listed(roster(tmp_path, as_csv(";").encode("cp1250"))) == PEOPLE
    result = graded(tmp_path, "id;name\r\na;Jürgen Müßig\r\n".encode("cp1252"), {"a.ipynb": answers("a")})
    assert "CSV UTF-8" in result.output
    assert list(totals(tmp_path)) == ["Jürgen Müßig"]


def test_a_workbook_keeps_ids_as_they_are_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Class")
    for row in ("id", "name"), (7, PEOPLE[0][1]), (12.0, PEOPLE[1][1]), PEOPLE[2]:
        sheet.append(row)
    sheet["A2"].number_format = "000"
    book.save(tmp_path / "class.xlsx")
    assert listed(tmp_path / "class.xlsx") == PEOPLE
    book.copy_worksheet(sheet)
    book.save(tmp_path / "class.xlsx")
    with pytest.raises(ValueError, match="on 2 sheets"):
        rosters.read(tmp_path / "class.xlsx")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no columns headed id and name"),
        ("007,Ann One\n", "no columns headed id and name"),
        ("id,name\n", "lists no student"),
        ("id,name\n1,A\n,B\n", "Row 3 of"),
        ("id,name\n1,A\n2\n", "no name for '2'"),
        ("id,name\n1,One, Ann\n", "more cells"),
        ("id,name\na,A\nA,B\n", "'A' has it too"),
        ("id;name\n1,23457E+11;A\n", "rounded"),
        ('id,name\n1,"A\n2,B\n', "quotation"),
        (bytes(range(256)) * 4, "Save it as CSV"),
    ],
)
def test_a_bad_roster_stops_the_run_before_any_grading(tmp_path, marked_files, content, message):
    folder = hand_in(tmp_path / "in", {"a.ipynb": answers("a")})
    result = run("grade", folder, "--roster", roster(tmp_path, content), "--csv", tmp_path / "marks.csv")
    assert (result.exit_code, marked_files) == (1, [])
    assert message in result.output


def test_a_roster_is_neither_overwritten_nor_graded(tmp_path):
    path = roster(tmp_path, PLAIN, "marks.csv")
    assert "over the roster" in run("grade", tmp_path, "--roster", path, "--csv", path).output
    hand_in(tmp_path, {"007.ipynb": answers("a")})
    assert grade(tmp_path, tmp_path, "--roster", path.rename(tmp_path / "class.csv"))[0].exit_code == 0


@pytest.mark.parametrize(
    ("path", "id"),
    [
        ("007.ipynb", "007"),
        ("pozde/007/x/reseni.ipynb", "007"),
        ("hw1_S1234.ipynb", "s1234"),
        ("reseni s1234 nove.ipynb", "s1234"),
        ("two_be_final.ipynb", "s1234"),
        ("007_Ann_One/0-start-here-Copy1.ipynb", "007"),
        ("3/Same Name.ipynb", "3"),
        ("Ann One_3_assignsubmission_file/s1234.ipynb", "007"),
        ("namesame_4_555_x.ipynb", "4"),
        ("oneann_3_555_x.ipynb", "007"),
        ("Sheet_0_s1234_attempt_2026-10-01-09-30-00_x.ipynb", "s1234"),
        ("77-99 - Bé Two - Oct 1, 2026 930 AM - x.ipynb", "s1234"),
        ("7.ipynb", ""),
        ("Ann.ipynb", ""),
        ("Mary Ann One.ipynb", ""),
        ("uloha_3.ipynb", ""),
        ("Same Name.ipynb", ""),
        ("007/s1234.ipynb", ""),
        ("Same Name_3_assignsubmission_file/x.ipynb", ""),
        ("stranger_3_555_x.ipynb", ""),
        ("anon_s1234_555_x.ipynb", ""),
    ],
)
def test_a_file_goes_to_the_one_student_whom_it_names(tmp_path, path, id):
    [marked] = grading.grade_all([hand_in(tmp_path / "c.zip", {path: answers("x")})], roster=roster(tmp_path, PLAIN))
    assert marked.student_id == id


def test_the_absent_and_the_unmatched_are_shown(tmp_path):
    members = {"x/007.ipynb": answers("a", points=5), "y/Ann One/z.ipynb": answers("a", "1.1", 2), "s1234.pdf": ""}
    result = graded(tmp_path, PLAIN, members | {"Same Name.ipynb": answers("?"), "who.ipynb": answers("!")})
    assert totals(tmp_path) == {
        "Ann One": ["007", "5", "2", "7", ""],
        "Bé Two": ["s1234", "", "", "0", "1 unreadable"],
        "Same Name (3)": ["3", "", "", "0", "a file that fits several may be theirs"],
        "Same Name (4)": ["4", "", "", "0", "a file that fits several may be theirs"],
        "Not Here": ["absent", "", "", "0", "nothing handed in"],
        "Same Name": ["", "1", "", "1", "fits several on the roster: Same Name (3), Same Name (4)"],
        "who": ["", "1", "", "1", "fits nobody on the roster"],
    }
    assert all(words in result.output for words in ("who: fits nobody", "Not Here"))
    (tmp_path / "other").mkdir()
    assert graded(tmp_path / "other", PLAIN, {"who.ipynb": answers("!")}).exit_code == 1


def test_a_folder_that_bears_an_id_by_chance_gets_no_files(tmp_path):
    graded(tmp_path, PLAIN, {"007.ipynb": answers("a"), "who.ipynb": answers("?")}, name="3")
    assert totals(tmp_path)["Same Name (3)"][-1] == "nothing handed in"
    grade(tmp_path, hand_in(tmp_path / "4", {"reseni.ipynb": answers("d", points=6)}))
    assert totals(tmp_path)["Same Name (4)"] == ["4", "6", "6", ""]


def test_namesakes_in_a_download_are_not_joined_by_a_roster_that_has_one(tmp_path):
    graded(tmp_path, PLAIN, {f"Ann One_{k}_assignsubmission_file/x.ipynb": answers(k) for k in (1, 2)})
    assert totals(tmp_path)["Ann One"][-1] == "nothing handed in"


def test_a_roster_given_later_applies_to_the_whole_term_and_is_remembered(tmp_path, marked_files):
    folder = hand_in(tmp_path / "in", {"x/007.ipynb": answers("a", points=2), "y/Ann One.ipynb": answers("a", "1.1")})
    grade(tmp_path, folder)
    shutil.rmtree(folder)
    assert grade(tmp_path, "--roster", roster(tmp_path, PLAIN))[0].exit_code == 0
    assert totals(tmp_path)["Ann One"] == ["007", "2", "1", "3", ""]
    assert (len(list(tmp_path.glob("marks-feedback/*.html"))), len(marked_files)) == (2, 2)
    grade(tmp_path, hand_in(folder, {"s1234.ipynb": answers("b")}))
    assert totals(tmp_path)["Bé Two"] == ["s1234", "1", "", "1", ""]
    grade(tmp_path, "--roster", roster(tmp_path, PLAIN.replace("s1234,Bé Two\n", "")))
    assert totals(tmp_path)["s1234"] == ["", "1", "", "1", "fits nobody on the roster"]


@pytest.mark.parametrize("has_semicolons", [False, True])
def test_marks_go_back_to_canvas(tmp_path, has_semicolons):
    content = CANVAS
    if has_semicolons:
        content = CANVAS.replace(",", ";").replace("; ", ", ").replace("100.00", "100,00")
    members = {
        "oneann_LATE_7_501_x.ipynb": answers("a", "0", 3),
        "oneann_LATE_7_502_y.ipynb": answers("a", "1.1", 5),
        "group1_1234_503_x.ipynb": answers("g", "0", 8),
        "fourd_91_504_x.ipynb": answers("d", "0", 8),
        "threec_92_505_x.ipynb": answers("a namesake", "0", 8),
    }
    graded(tmp_path, content, members)
    assert table(tmp_path / "marks-canvas.csv") == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Sheet 0 (17)", "1.1-markov-random-fields"],
        ["    Points Possible", "", "", "", "", "100,00" if has_semicolons else "100.00", "8"],
        ["One, Ann", "7", "007", "aone", "S1", "37.5", "5"],
        ["Two, Bé", "1234", "", "btwo", "S1", "100", ""],
        ["Three, C", "90", "0090", "cthree", "S1", "55.50", ""],
        ["Four, D", "91", "0091", "dfour", "S1", "EX", ""],
    ]
    assert "group1" in totals(tmp_path)["Two, Bé"][-1]
    assert totals(tmp_path)["threec (92)"][-1] == "fits nobody on the roster"


def test_an_export_of_canvas_may_have_been_through_other_programs(tmp_path):
    rows = [row[::-1] for row in csv.reader(CANVAS[1:].replace(",1234,", ",1234.0,").splitlines())]
    csv.writer(file := io.StringIO()).writerows(rows)
    assert listed(roster(tmp_path, file.getvalue()))[:2] == [("7", "One, Ann"), ("1234", "Two, Bé")]


def test_canvas_may_export_the_names_apart(tmp_path):
    content = "LastName,FirstName,ID,SIS Login ID,Section\n    Points Possible,,,,\nOne,Ann,7,aone,S1\n"
    graded(tmp_path, content, {"aone.ipynb": answers("a")})
    assert table(tmp_path / "marks-canvas.csv")[2] == ["Ann One", "7", "", "aone", "S1", "1"]


def test_marks_go_back_to_moodles_gradebook(tmp_path):
    members = {"Ann One_41_assignsubmission_file/x.ipynb": answers("a", "0", 3), "b.ipynb": answers("b", "1.1", 4)}
    graded(tmp_path, MOODLE, members)
    header, *rows = table(tmp_path / "marks-moodle.csv")
    assert header[:5] == [
        "First name",
        "Last name",
        "Email address",
        "Assignment: Sheet 0 (Real)",
        "1.1-markov-random-fields",
    ]
    assert header[5:] == ["Last downloaded from this course"]
    assert rows == [
        ["Ann", "One", "a@example.org", "3", "-", "1790000000"],
        ["Bé", "Two", "b@example.org", "6.50", "4", "1790000000"],
    ]


def test_moodles_files_are_known_in_another_language(tmp_path):
    header = "Vorname,Nachname,ID-Nummer,Institution,Abteilung,E-Mail-Adresse,Blatt,Blatt (%),Zuletzt geladen\n"
    graded(tmp_path, header + MOODLE.partition("\n")[2], {"One Ann_4_assignsubmission_file/x.ipynb": answers("a")})
    assert table(tmp_path / "marks-moodle.csv")[1] == ["Ann", "One", "a@example.org", "1", "1790000000"]
    content = "ID,Status,Bewertung,Bestwertung,Änderbar,Abgabe,Bewertet\n"
    content += "".join(f'Teilnehmer/in{k},Abgegeben,,"16,00",Ja,-,-\n' for k in (5, 6))
    graded(tmp_path, content, {"Teilnehmerin_6_assignsubmission_file/x.ipynb": answers("b", "1.1", 3)})
    assert [row[:3] for row in table(tmp_path / "marks-moodle.csv")[1:]] == [
        ["Teilnehmer/in5", "Abgegeben", ""],
        ["Teilnehmer/in6", "Abgegeben", "6"],
    ]


def test_moodles_worksheets_tell_namesakes_apart_over_the_weeks(tmp_path):
    for sheet, first, second in ("0", 41, 42), ("1.1", 58, 57):
        members = {
            f"Same Name_{number}_assignsubmission_file/x.ipynb": answers(number, sheet, points)
            for number, points in ((first, 2), (second, 7))
        }
        content = worksheet([(first, "Same Name", "a"), (second, "Same Name", "b"), (first + 20, "Not Here", "c")])
        assert graded(tmp_path, content, members).exit_code == 0
        rows = read_csv(tmp_path / "marks-moodle.csv")
        assert [(row["Identifier"], row["Grade"], row["Last modified (grade)"]) for row in rows] == [
            (f"Participant {first}", "5", "-"),
            (f"Participant {second}", "17.5", "-"),
            (f"Participant {first + 20}", "", "-"),
        ]
        assert "Feedback comments" not in rows[0]
    assert totals(tmp_path)["Same Name (a@example.org)"] == ["a@example.org", "2", "2", "4", ""]
    assert totals(tmp_path)["Same Name (b@example.org)"] == ["b@example.org", "7", "7", "14", ""]


def test_a_worksheet_is_not_filled_in_on_a_guess(tmp_path):
    members = {f"A_1_assignsubmission_file/{sheet}.ipynb": answers("a", sheet, 4) for sheet in ("0", "1.1")}
    members["Group_2_assignsubmission_file/x.ipynb"] = answers("group")
    content = worksheet([(1, "A", "a"), (2, "B", "b")])
    assert "--only" in graded(tmp_path, content, members).output
    assert not (tmp_path / "marks-moodle.csv").exists()
    assert "Nobody has handed in sheet 1.2" in graded(tmp_path, content, members, "--only", "0,1.2").output
    graded(tmp_path, content, members, "--only", "0,1.1")
    assert [row["Grade"] for row in read_csv(tmp_path / "marks-moodle.csv")] == ["10", ""]
    assert (
        "not by a scale" in graded(tmp_path, content.replace("Maximum grade", "Scale"), members, "--only", "0").output
    )
