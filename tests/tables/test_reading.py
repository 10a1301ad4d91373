import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from pymoo_mogp.tables import reading
from pymoo_mogp.tables.cells import number_in
from pymoo_mogp.tables.inputs import Input
from pymoo_mogp.tables.reading import read_table
from pymoo_mogp.tables.training_set import training_set

CLEAN = "Größe,town,Y\n1.5,Zürich,-2\n2.25,Bern,1000.5\n3,Bern,0.125\n4,Zürich,7\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
ROWS = [["1.5", "Zürich", "-2"], ["2.25", "Bern", "1000.5"], ["3", "Bern", "0.125"], ["4", "Zürich", "7"]]
SHARED = Path(__file__).parents[3] / "shared" / "data" / "tables"


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return write_and_read


def cells(table):
    return [list(row) for row in zip(*(column.labels() for column in table.columns), strict=True)]


def names(table):
    return [column.name for column in table.columns]


SAME = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in EUROPEAN.splitlines()),
    "thousands": EUROPEAN.replace("1000", "1.000"),
    "declared delimiter": "sep=;\n" + EUROPEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": EUROPEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "title": "Survey of 2024, final\n\n" + CLEAN,
    "padded title": "Survey;;\n;;\n" + EUROPEAN,
    "units": CLEAN.replace("Y\n", "Y\nm,,kg\n"),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "padding": CLEAN.replace(",", " , "),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "totals and a remark": CLEAN + "Total,,1005.625\nSource: us\n",
    "repeated header": CLEAN.replace("3,Bern", "Größe,town,Y\n3,Bern"),
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_reads_as_the_clean_file(read, form):
    table = read(SAME[form])
    assert (names(table), cells(table)) == (["Größe", "town", "Y"], ROWS)
    assert table.column(" y").name == "Y"


def test_what_is_skipped_is_reported_by_line(read):
    table = read("Survey\n\n" + CLEAN + "Total,,9\n")
    assert table.notes == ["skipped above the data: line 1", "skipped as a row of totals: line 8"]
    assert table.lines.tolist() == [4, 5, 6, 7]


@pytest.mark.parametrize("text", [CLEAN, EUROPEAN])
def test_no_header(read, text):
    table = read(text.partition("\n")[2])
    assert (names(table), cells(table)) == (["x1", "x2", "x3"], ROWS)
    assert table.column("3", by_number=True).name == "x3"
    with pytest.raises(ValueError, match="it has no header"):
        table.column("Y")


def test_headers_of_numbers(read):
    assert names(read("2019,2020,total\n1,2,3\n4,5,9\n")) == ["2019", "2020", "total"]
    assert names(read("2019,2020\n1,2\n4,5\n", header=True)) == ["2019", "2020"]
    assert len(read("a,b\nc,d\n", header=False).lines) == 2


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("data")
    for row in (["Title"], [], ["a", "when", "b"], [1.234, datetime.date(2024, 1, 2), True], [0.1 + 0.7, None, False]):
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    table = read_table(tmp_path / "book.xlsx")
    assert cells(table) == [["1.234", "2024-01-02 00:00:00", "true"], ["0.7999999999999999", "", "false"]]
    with pytest.raises(ValueError, match="did you mean 'data'"):
        read_table(tmp_path / "book.xlsx", sheet="Data1")


@pytest.mark.parametrize(
    ("text", "decimal", "number"),
    [
        ("1,234.5", ".", 1234.5),
        ("1\u00a0234,5", ",", 1234.5),
        ("1'234", ".", 1234),
        ("\u22121,5E-3", ",", -0.0015),
        ("12.3%", ".", 0.123),
        ("($1,200)", ".", -1200),
        ("3,50 €", ",", 3.5),
        ("1,23", ".", None),
        ("1_2", ".", None),
        ("01.02.2024", ",", None),
    ],
)
def test_numbers_as_people_write_them(text, decimal, number):
    assert number_in(text, decimal) == number


def test_an_ambiguous_number_needs_the_option(read):
    text = "a;b\n1;2\n1.234;3\n"
    with pytest.raises(ValueError, match=r"line 3: '1\.234' in the column 'a'.*--decimal"):
        read(text)
    assert [read(text, decimal=mark).columns[0].numbers[1] for mark in ".,"] == [1.234, 1234]


def test_batches_do_not_show(read, monkeypatch):
    monkeypatch.setattr(reading, "_CELLS_AT_ONCE", 4)
    assert cells(read("a;b\n1;2\n3;4\n0,5;x\n1,250;6\n")) == [["1", "2"], ["3", "4"], ["0.5", "x"], ["1.25", "6"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "has 2 names, and the rows have 4 cells"),
        ("a,b\n", "no rows"),
        ("a,a\n1,2\n", "2 columns are named 'a'"),
        ("a,b\n1,2\n3,4,5\n6,7\n8,9\n", "line 3 has 3 cells"),
        ('a,b\n1,"2\n' + "3,4\n" * 9, "line 2: a quotation mark"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither text nor"),
        (b"PK\x03\x04 and no more", "not a sound Excel"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted"),
        ("1," * 600_000, "a line may have at most"),
        ("1," * 20_000, "at most 10,000 columns"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_bad_file_is_refused_with_its_cause(read, content, message):
    with pytest.raises(ValueError, match=f"cannot read .*{message}"):
        read(content)


def test_every_kind_of_column_is_handled_and_reported(read):
    text = """,size,town,when,unit,id,empty,y
0,1,Bern,2024-01-31,7,a,,1.5
1,NA,Genf,01.02.2024,7,b,,2.5
2,5,Bern,3 Feb 2024,7,c,,3.5
3,9,Bern,2/4/24,7,d,,
4,2,,2024-02-05 10:00,7,e,,4.5
"""
    data = training_set(read(text), "Y")
    assert [source.variable for source in data.inputs.sources] == ["size", "town=Bern", "town=Genf"]
    assert data.X.tolist() == [[1, 1, 0], [2, 0, 1], [5, 1, 0], [2, 0, 0]]
    report = "\n".join(data.notes)
    for part in (
        *("target is missing: line 5", "numbers the rows", "'when' is left out, because it holds dates"),
        *("'unit' is left out, because it is constant", "4 different texts", "it is empty"),
        *("its median in training, 2, is used, on line 3", "no category, on line 6"),
    ):
        assert part in report


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,y\n1,1\n2x,2\n3,3\n4,4\n5,5\n", "line 3: '2x' in the column 'a' is not a number"),
        ("a,y\n1,1\ninf,2\n3,3\n", "line 3: 'inf' in the column 'a' is not finite"),
        ("a,y\n1,1\n2,1\n", "nothing to fit"),
        ("a,y\n1,1\n1,2\n", "no column is left"),
        ("a,why\n1,1\n2,2\n", "no column 'y'"),
    ],
)
def test_a_table_that_cannot_be_fitted_says_why(read, text, message):
    with pytest.raises(ValueError, match=message):
        training_set(read(text), "y")


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the public tables")
@pytest.mark.parametrize(("name", "header_rows"), [("Concrete", 1), ("AirfoilSelfNoise", 1), ("wheat-seeds", 0)])
def test_public_tables_read_as_numpy_reads_them(name, header_rows):
    numbers = np.column_stack([column.numbers for column in read_table(SHARED / f"{name}.csv").columns])
    assert (numbers == np.loadtxt(SHARED / f"{name}.csv", delimiter=",", skiprows=header_rows)).all()


@pytest.mark.parametrize(
    ("labels", "kept", "note"),
    [
        ("p q r Total Mean", "p q r", "skipped as a row of totals: line 5, 6"),
        ("p q r Mean: SD", "p q r", "skipped as a row of totals: line 5, 6"),
        ("p Subtotal q Subtotal Total", "p q", "skipped as a row of totals: line 3, 5, 6"),
        ("good average poor average", "good average poor average", ""),
        ("good poor average average", "good poor average average", ""),
        ("good average poor average Total", "good average poor average", "skipped as a row of totals: line 6"),
        ("NY TX SD", "NY TX SD", ""),
        ("p Total q", "p Total q", "read as data, since more rows follow, though it may hold totals: line 3"),
        ("#f00 #0f0 blue red", "#f00 #0f0 blue red", ""),
    ],
)
def test_summaries_are_told_from_data(read, labels, kept, note):
    table = read("name,a,y\n" + "".join(f"{label},1,2\n" for label in labels.split()))
    assert (" ".join(table.columns[0].labels()), "".join(table.notes)) == (kept, note)


def test_a_spreadsheet_error_in_the_first_cell_is_no_comment(read):
    assert cells(read("a,b,y\n#N/A,1,2\n2,2,3\n3,3,5\n"))[0] == ["", "1", "2"]


@pytest.mark.parametrize(
    ("text", "values"),
    [("1,5\n2\n3,25\n", ["1.5", "2", "3.25"]), ("15\n", ["15"]), ("New York\nSan Jose\n", ["New York", "San Jose"])],
)
def test_a_single_column_is_not_split(read, text, values):
    table = read("Living area\n" + text, known_name="living area")
    assert (names(table), table.columns[0].labels().tolist()) == (["Living area"], values)


def test_a_title_that_is_a_columns_name_is_still_a_title(read):
    assert cells(read("Y\n" + CLEAN, known_name="Y")) == ROWS


def test_a_dash_is_a_gap_unless_the_column_has_a_plus(read, monkeypatch):
    monkeypatch.setattr(reading, "_CELLS_AT_ONCE", 2)
    data = training_set(read("a,y\n1,-\n-,-\n3,+\n"), "y")
    assert (data.X.tolist(), data.y.tolist()) == ([[1], [2], [3]], ["-", "-", "+"])


def test_a_models_categories_are_data(read):
    known = [Input("quality", category="average"), Input("sign", category="-")]
    assert cells(read("quality,sign,a\naverage,-,1\n", known_inputs=known)) == [["average", "-", "1"]]


def test_doubtful_labels_are_reported(read):
    data = training_set(read("town,site,y\nBern,n,Yes\nbern,,yes\nBern,s,no\nRom,s,no\n"), "y", group="site")
    report = "\n".join(data.notes)
    for part in ("classes 'Yes', 'no', 'yes'", "different: 'Yes', 'yes'", "'Bern', 'bern'", "its own, on line 3"):
        assert part in report


@pytest.mark.parametrize("target", ["a", "y"])
def test_mixed_decimal_marks_do_not_pass_for_categories(read, target):
    with pytest.raises(ValueError, match="line 2: '1,5' in the column 'a' has another decimal mark"):
        training_set(read("a;b;y\n1,5;1;2\n2.5;2;3\n1,5;4;5\n"), target)
