"""Text files as people save them. A `ReadWarning` that a test does not expect fails it."""

import csv
import gzip
import io
import re
import time
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import spatialedu as se
from spatialedu.core import ReadWarning, TooLargeError, limits

NAN = np.nan
CLEAN = {"id": ["007", "012", "130"], "x": [1.5, -3.25, 1204.0], "y": [2.0, NAN, 6.5], "kind": ["dub", "bříza", "a b"]}
CSV = "id,x,y,kind\n007,1.5,2,dub\n012,-3.25,,bříza\n130,1204,6.5,a b\n"
CZECH = CSV.replace(",", ";").replace(".", ",")
XY = {"x": [1, 3], "y": [2, 4]}
REUSING_FILES = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def assert_table(table, columns):
    pd.testing.assert_frame_equal(table, pd.DataFrame(columns), check_exact=True)


FORMS = {
    "clean": CSV,
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", "|"),
    "decimal commas": CZECH,
    "tabs and decimal commas": CZECH.replace(";", "\t"),
    "blanks": ' id x\ty kind\n007  1.5 2 dub\n012 -3.25 NA bříza \n130 1204 6.5 "a b"\n',
    "aligned": "id   x      y    kind\n007  1.5    2    dub\n012  -3.25  .    bříza\n130  1204   6.5  a b\n",
    "Windows": CSV.replace("\n", "\r\n"),
    "old Mac": CSV.replace("\n", "\r"),
    "padded": CSV.replace(",", " , "),
    "hint for Excel": "sep=;\n" + CZECH,
    "titles": "Trees\nPrague, spring\n\n" + CSV,
    "titles with commas over semicolons": "Trees, Prague, 2020\nBy A, B, C\n" + CZECH,
    "padded titles": "Trees;;;\n;;;\nWho;Where;;\n" + CZECH,
    "comments": "# made on 3, 4, 5, 6\n# by hand\n" + CSV,
    "names in a comment": "# " + CSV,
    "blank rows": CSV.replace("\n", "\n\n,,,\n  \n"),
    "last separator": CSV.replace("\n", ",\n"),
    "last separator in rows only": CSV.replace("\n", ",\n").replace("kind,", "kind"),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CSV),
    "thousands commas": CSV.replace("1204", '"1,204"'),
    "thousands points": CZECH.replace("1204", "1.204"),
    "thousands spaces": CZECH.replace("1204", "1\xa0204,0"),
    "thousands apostrophes": CSV.replace("1204", "1’204"),
    "true minus": CSV.replace("-", "−"),
    "exponents": CZECH.replace("1204", "1,204E+03"),
    "separate accents": CSV.replace("ř", "r\u030c"),
    "index from pandas": pd.DataFrame(CLEAN).to_csv(),
    **{
        f"missing as {na}": CSV.replace(",,", f",{na},")
        for na in ["NA", "n/a", "NaN", "NULL", "None", "#N/A", "-", "?"]
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_table_in_silence(save, form):
    assert_table(se.read_table(save(FORMS[form])), CLEAN)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_recognised(save, encoding):
    assert_table(se.read_table(save(CZECH, encoding=encoding)), CLEAN)


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1250", ["Plzeň", "Třebíč"]),
        ("cp1250", ["bříza", "dub"]),
        ("cp1250", ["Łódź", "Kraków"]),
        ("cp1252", ["Genève", "Besançon"]),
        ("cp1252", ["Ærø", "Århus"]),
        ("cp1252", ["Süßkirsche", "5 °C"]),
        ("cp1251", ["Москва", "Тверь"]),
        ("cp1253", ["Αθήνα", "Πάτρα"]),
        ("cp1254", ["Muğla", "Çanakkale"]),
    ],
)
def test_a_code_page_is_guessed_aloud(save, encoding, labels):
    path = save("place;v\n{};1,5\n{};2\n".format(*labels), encoding=encoding)
    with pytest.warns(ReadWarning, match=f'encoding="{encoding}"') as caught:
        assert_table(se.read_table(path), {"place": labels, "v": [1.5, 2]})
    assert caught[0].filename == __file__
    assert se.read_table(path, encoding=encoding)["place"].tolist() == labels


@pytest.mark.parametrize(
    "text",
    [
        '"x" "y" "s" "t"\n"1" 1.5 2 "NA" "a \\"b\\" c"\n"2" 3 NA NA "5\\""\n',
        '"","x","y","s","t"\n"1",1.5,2,"NA","a ""b"" c"\n"2",3,NA,NA,"5"""\n',
        '"";"x";"y";"s";"t"\n"1";1,5;2;"NA";"a ""b"" c"\n"2";3;NA;NA;"5"""\n',
    ],
    ids=["write.table", "write.csv", "write.csv2"],
)
def test_files_from_r(save, text):
    assert_table(se.read_table(save(text)), {"x": [1.5, 3], "y": [2, NAN], "s": ["NA", NAN], "t": ['a "b" c', '5"']})


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ('"x" "y"\n"Ohio" 1 2\n"Utah" 3 4\n', {"row": ["Ohio", "Utah"], **XY}),
        ("Trees, Prague\na,b\n1,2\n", {"a": [1], "b": [2]}),
        ("Trees, Prague\n\nv,s\n1.5,elm tree\n2,old oak\n", {"v": [1.5, 2], "s": ["elm tree", "old oak"]}),
        ('Survey\ns t\n"elm tree" a\n', {"s": ["elm tree"], "t": ["a"]}),
        ("My trees\nx y\n1 2\n3 4\n", XY),
        ("region,2019,2020\nA,5,6\nB,7,8\n", {"region": ["A", "B"], "2019": [5, 7], "2020": [6, 8]}),
        ('x,note\n1,"two\nlines, here"\n3,5" pot\n', {"x": [1, 3], "note": ["two\nlines, here", '5" pot']}),
        ("x,tags\n1,a;b\n3,c;d\n", {"x": [1, 3], "tags": ["a;b", "c;d"]}),
        ("x y\n1,5 200,5\n3,5 400,5\n", {"x": [1.5, 3.5], "y": [200.5, 400.5]}),
        ("city\nNew York\nLos Angeles\nRome\n", {"city": ["New York", "Los Angeles", "Rome"]}),
        ("colour,x\n#ff0000,1\n#00ff00,3\n", {"colour": ["#ff0000", "#00ff00"], "x": [1, 3]}),
        ("s,x\noak,1\nash,\n", {"s": ["oak", "ash"], "x": [1, NAN]}),
        ("x,y\nNA,NA\n1,2\n", {"x": [NAN, 1], "y": [NAN, 2]}),
        ("s,t\nNone,NA\nlime,oak\n", {"s": ["None", "lime"], "t": [NAN, "oak"]}),
        (
            "a,b\n12345678901234567890123,9007199254740993\n1,2\n",
            {"a": ["12345678901234567890123", "1"], "b": [2**53 + 1, 2]},
        ),
        ("day,alive\n14.3.2020,TRUE\n1.4.2021,false\n", {"day": ["14.3.2020", "1.4.2021"], "alive": [True, False]}),
        ("x,y\n1.234,5.678\n", {"x": [1.234], "y": [5.678]}),
        ("x;y\n1,234;5,678\n", {"x": [1.234], "y": [5.678]}),
        ("x;y\n1.234;0.678\n", {"x": [1.234], "y": [0.678]}),
        ("x,y\n", {"x": np.empty(0), "y": np.empty(0)}),
    ],
)
def test_look_alikes_are_told_apart(save, text, columns):
    assert_table(se.read_table(save(text)), columns)


@pytest.mark.parametrize(
    ("text", "cause", "option", "columns"),
    [
        ("a;b\n1.234;5\n", "Line 2.*1.234 or 1234", {"decimal": "."}, {"a": [1.234], "b": [5]}),
        ("a;b\n1.234;5\n", "Line 2.*1.234 or 1234", {"thousands": "."}, {"a": [1234], "b": [5]}),
        ("a\tb\n1,234\t5\n", "1.234 or 1234", {"decimal": ","}, {"a": [1.234], "b": [5]}),
        ('a,b\n"1,234",5\n', "1.234 or 1234", {"thousands": ","}, {"a": [1234], "b": [5]}),
        ("v\n1,5\n2,5\n", "a name for each", {"decimal": ","}, {"v": [1.5, 2.5]}),
        ("s\nPlot 1\nPlot 2\n", "a name for each", {"separator": ","}, {"s": ["Plot 1", "Plot 2"]}),
        ("a;b\n1.5;1\n2,5;2\n", "Line 3.*'2,5'", {"text": "a"}, {"a": ["1.5", "2,5"], "b": [1, 2]}),
        ("x,y\n1,2\n3\n", "Line 3.*1 cell ", {"fill": True}, {"x": [1, 3], "y": [2, NAN]}),
        ("x,y\n1,2\n5,5,5\n3,4\n", "Line 3.*3 cells", {"skip": 3}, XY),
        ("x,y\n1,2\n3,<0.1\n", "Line 3.*'<0.1'", {"missing": "<0.1"}, {"x": [1, 3], "y": [2, NAN]}),
        ("x,y\n#DIV/0!,2\n3,4\n", "spreadsheet error", {"missing": "#DIV/0!"}, {"x": [NAN, 3], "y": [2, 4]}),
        ("x,y\n1,2\n1_0,4\n", "'1_0'", {"text": "x"}, {"x": ["1", "1_0"], "y": [2, 4]}),
        ("My survey\na b\n1 2\n", "could both hold", {"header": 2}, {"a": [1], "b": [2]}),
        ("s,y\na,2\nb,4\nMean,3\n", "Line 4.*summary", {"footer": 1}, {"s": ["a", "b"], "y": [2, 4]}),
        ("s,y\na,2\nTotal,4\n", "Line 3.*summary", {"footer": 0}, {"s": ["a", "Total"], "y": [2, 4]}),
        ("s,y\na,2\nb,4\n,6\n", "Line 4.*summary", {"footer": 1}, {"s": ["a", "b"], "y": [2, 4]}),
        ('x,s\n1,"a\n3,b\n', "Line 2.*never closes", {"quotes": False}, {"x": [1, 3], "s": ['"a', "b"]}),
        ('x,s\n1,"a\n3,b"\n', "Line 2.*look like rows", {"quotes": True}, {"x": [1], "s": ["a\n3,b"]}),
    ],
)
def test_a_refusal_names_the_argument_that_settles_it(save, text, cause, option, columns):
    with pytest.raises(ValueError, match=cause) as caught:
        se.read_table(save(text))
    assert f"{next(iter(option))}=" in str(caught.value)
    assert_table(se.read_table(save(text), **option), columns)


@pytest.mark.parametrize(
    ("text", "cause", "option", "columns"),
    [
        ("1 2\n3 4\n", "starts with data", {"header": False}, {"V1": [1, 3], "V2": [2, 4]}),
        ("a,NA\nb,1950\n", "starts with data", {"header": False}, {"V1": ["a", "b"], "V2": [NAN, 1950]}),
        ("1900 2010\n3 4\n", "starts with data", {"header": False}, {"V1": [1900, 3], "V2": [2010, 4]}),
        ("Plot,7\n\nx,y\n1,2\n3,4\n", "Line 1.*title", {"skip": [1]}, XY),
        ("Plot,7\n\ns,v\na,1\nb,2\n", "Line 1.*title", {"header": 3}, {"s": ["a", "b"], "v": [1, 2]}),
        ("x,y\nm,[m]\n1,2\n3,4\n", "Line 2.*units", {"skip": [2]}, XY),
        ("x,y\n---,---\n1,2\n3,4\n", "Line 2.*rule", {"skip": [2]}, XY),
        ("x,y\n1,2\nx,y\n3,4\n", "Line 3.*repeat", {"skip": [3]}, XY),
        ("x,y\n1,2\n# lunch\n3,4\n", "Line 3.*comment", {"skip": [3]}, XY),
        ("x,y\n1,2\n3,4\n\nSource: us\n", "Line 5.*note", {"skip": [5]}, XY),
        ("s;y\na;2,5\nb;4\nCelkem;6,5\n", "Line 4.*total", {"skip": [4]}, {"s": ["a", "b"], "y": [2.5, 4]}),
        ("c,v\nNA,1\nCZ,NA\n", "'NA' is read as a label", {"missing": []}, {"c": ["NA", "CZ"], "v": [1, NAN]}),
        ("c,v\n-,1\noak,2\n", "'-' is read as missing", {"missing": "-"}, {"c": [NAN, "oak"], "v": [1, 2]}),
        ("c,v\na,-9999\nb,2\n", "-9999", {"missing": []}, {"c": ["a", "b"], "v": [-9999, 2]}),
        ("a\tb\n1.234\t5\n987\t6\n", "1.234 or 1234", {"decimal": "."}, {"a": [1.234, 987], "b": [5, 6]}),
        ("a;b\n1.234;5,5\n", "1.234 or 1234", {"thousands": "."}, {"a": [1234], "b": [5.5]}),
        ("x,y,x\n1,2,3\n", "repeats a column name", None, {"x": [1], "y": [2], "x (2)": [3]}),
        ("x y\n1 1 2\n2 3 4\n", "one name short", None, XY),
        ("tree\nred oak\nwych elm\n", "one column", {"separator": ","}, {"tree": ["red oak", "wych elm"]}),
        ("v\n1\n\n2\n", "blank lines", None, {"v": [1, 2]}),
    ],
)
def test_a_guess_is_announced_until_it_is_confirmed(save, text, cause, option, columns):
    with pytest.warns(ReadWarning, match=cause):
        assert_table(se.read_table(save(text)), columns)
    if option:
        assert_table(se.read_table(save(text), **option), columns)


def test_a_code_for_missing_matches_any_spelling_of_its_number(save):
    assert_table(se.read_table(save("a;b\n-9999,0;1\n2,5;-9999\n"), missing=-9999), {"a": [NAN, 2.5], "b": [1, NAN]})


def test_a_fault_far_down_is_found(save):
    with pytest.raises(ValueError, match=r"Line 5003 .*'2,5'"):
        se.read_table(save("Title\nx;y\n" + "1.5;2\n" * 5000 + "2,5;2\n"))


LABELS = st.text("abř ,;\t\"|'", max_size=6).map(lambda text: f"q{text}z")
ROWS = st.lists(
    st.tuples(st.floats(-1e12, 1e12), LABELS, st.integers(-(10**6), 10**6).filter(lambda k: k > -900)),
    min_size=1,
    max_size=8,
)


@REUSING_FILES
@given(ROWS, st.sampled_from(",;\t"), st.sampled_from(".,"), st.sampled_from(["utf-8", "utf-16"]), st.booleans())
def test_what_the_csv_module_writes_comes_back(save, rows, separator, decimal, encoding, titled):
    text = io.StringIO()
    lines = [(f"{x:.17e}".replace(".", decimal), label, count) for x, label, count in rows]
    csv.writer(text, delimiter=separator).writerows([["Survey"], []] * titled + [["x", "label", "count"], *lines])
    table = se.read_table(save(text.getvalue(), encoding=encoding), missing=[])
    assert list(table.itertuples(index=False, name=None)) == rows


@REUSING_FILES
@given(st.lists(st.sampled_from([*'12,;\t "\n\n.-#', "x", "NA", "Total", "1,234"]), max_size=30).map("".join))
def test_any_text_gives_a_table_or_a_message_about_the_file(save, text):
    warnings.simplefilter("ignore", ReadWarning)
    try:
        outcome = se.read_table(save(text))
    except ValueError as error:
        outcome = str(error)
    assert "data.csv" in outcome if isinstance(outcome, str) else len(outcome) <= text.count("\n") + 1


@pytest.mark.parametrize(
    ("content", "name", "remedy"),
    [
        (b"", "a.csv", "is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "a.xls", "Save it as .xlsx"),
        (b"PK\x03\x04", "a.ods", "Save it as .xlsx"),
        (b"PK\x03\x04 cut", "a.xlsx", "damaged"),
        (b"\x00\x00\x27\x0a", "a.shp", "Export it as GeoJSON"),
        (gzip.compress(b"x,y\n1,2", mtime=0), "a.csv", "Unpack"),
        (bytes(range(256)), "a.dat", "not a text file"),
        (b"<html><table>", "a.xls", "HTML"),
        (b"\xef\xbb\xbfx\n\xe8", "a.csv", "Line 2.*encoding="),
    ],
)
def test_other_formats_are_refused_with_a_remedy(save, content, name, remedy):
    with pytest.raises(ValueError, match=remedy):
        se.read_table(save(content, name))


@pytest.mark.parametrize(
    "option", [{"header": 0}, {"separator": "::"}, {"decimal": ";"}, {"encoding": "czech"}, {"sheet": 1}, {"text": "z"}]
)
def test_a_bad_option_is_named(save, option):
    with pytest.raises(ValueError, match=f"^{next(iter(option))} is"):
        se.read_table(save(CSV), **option)


def test_a_wrong_path_says_where_it_was_looked_for(tmp_path):
    with pytest.raises(FileNotFoundError, match="Relative paths start from"):
        se.read_table("nowhere.csv")
    with pytest.raises(ValueError, match="folder"):
        se.read_table(tmp_path)


@pytest.mark.parametrize(
    "reader", ["read_table", "read_points", "read_geodata", "read_window", "read_regions", "read_graph"]
)
def test_a_huge_file_is_refused_unread(tmp_path, monkeypatch, reader):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    monkeypatch.setattr(type(path), "read_bytes", None)
    with pytest.raises(TooLargeError, match="limit is 200 MB"):
        getattr(se, reader)(path)


@pytest.mark.parametrize("separator", ", ")
def test_too_many_cells_are_refused(save, monkeypatch, separator):
    monkeypatch.setattr(limits, "MAX_TABLE_CELLS", 100)
    with pytest.raises(TooLargeError, match="cells"):
        se.read_table(save(f"1{separator}2{separator}3\n" * 40))


@pytest.mark.thorough
def test_a_million_rows_take_seconds(save):
    values = np.random.default_rng(1).random((1000, 2))
    path = save("x,y,kind\n" + "".join(f"{x},{y},oak\n" for x, y in values) * 1000)
    start = time.process_time()
    table = se.read_table(path)
    assert time.process_time() - start < 15
    np.testing.assert_array_equal(table[["x", "y"]], np.tile(values, (1000, 1)))
