import datetime
import gzip
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from pymoo_mogp.tables.cells import number_in
from pymoo_mogp.tables.reading import read_table
from pymoo_mogp.tables.summaries import without_summaries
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
    """As `fit` would take them, with numbers in one spelling."""
    table = without_summaries(table, table.notes)
    columns = [
        [repr(number).removesuffix(".0") for number in table.numbers_of(column, table.decimal_of(column, [])).tolist()]
        if column in table.quantities
        else column.labels()
        for column in table.columns
    ]
    return [list(row) for row in zip(*columns, strict=True)]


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
    "UTF-16, big-endian": b"\xfe\xff" + CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(EUROPEAN.encode("cp1252")),
    "comments": "# by us, in 2024, twice\n" + CLEAN.replace("3,Bern", "# then, after lunch, it rained, too\n3,Bern"),
    "facts above": "Year:,2024\nTarget,Y\n\n" + CLEAN,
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


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-32"])
def test_one_sign_beyond_ascii_in_a_short_file(read, encoding):
    for sign in "°µé€":
        assert cells(read(f"a,y\n1,{sign}\n".encode(encoding))) == [["1", sign]]


def test_what_is_skipped_is_reported_by_line(read):
    table = read("Survey\n\n" + CLEAN + "Total,,1005.625\n")
    assert without_summaries(table, table.notes).lines.tolist() == [4, 5, 6, 7]
    assert "above the table: line 1; --skip" in table.notes[0] and "line 8; --keep-rows" in table.notes[1]


@pytest.mark.parametrize("text", [CLEAN, EUROPEAN])
def test_no_header(read, text):
    table = read(text.partition("\n")[2])
    assert (names(table), cells(table)) == (["x1", "x2", "x3"], ROWS)
    assert table.column("3", by_number=True).name == "x3"
    with pytest.raises(ValueError, match="it has no header"):
        table.column("Y")


@pytest.mark.parametrize("delimiter", "; \t")
def test_decimal_commas_without_a_header_do_not_split_cells(read, delimiter):
    assert cells(read("NA;NA\n1,5;2,5\n3,5;4,25\n2,5;1,5\n".replace(";", delimiter), known_name="2"))[1::2] == [
        ["1.5", "2.5"],
        ["2.5", "1.5"],
    ]


def test_headers_of_numbers(read):
    assert names(read("town,2019,2020\nBern,2,3\nRom,5,9\n", known_name="2020")) == ["town", "2019", "2020"]
    assert names(read("2019,2020,total\n1,2,3\n4,5,9\n")) == ["2019", "2020", "total"]
    assert "--no-header" in read("1,2,MM\n1,2,3\n4,5,9\n").notes[0]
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
    assert cells(table) == [["1.234", "2024-01-02 00:00:00", "True"], ["0.7999999999999999", "", "False"]]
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
        ("\uff15\uff14\uff0e\uff15", ".", 54.5),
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
        cells(read(text))
    assert [cells(read(text, decimal=mark))[1][0] for mark in ".,"] == ["1.234", "1234"]


def test_evidence_counts_however_late_it_comes(read):
    table = read("a\tb\n" + "1.250\t2\n" * 25_000 + "0,5\t3\n")
    assert table.numbers_of(table.columns[0], table.decimal_of(table.columns[0], [])).sum() == 1250 * 25_000 + 0.5
    assert table.lines[-1] == 25_002


def test_parquet(tmp_path):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    columns = {"2020": [1.234, None, 1e-9], "code": ["01", "1", None], "n": [1, 2, 3], "on": [True, False, None]}
    parquet.write_table(arrow.table(columns), tmp_path / "table.parquet")
    table = read_table(tmp_path / "table.parquet", decimal=",", label_columns=["code"])
    assert (names(table), table.lines.tolist()) == ([*columns], [1, 2, 3])
    assert cells(table) == [["1.234", "01", "1", "True"], ["nan", "1", "2", "False"], ["1e-09", "", "3", ""]]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a:b\n1:2\n", {"delimiter": ":"}, [["1", "2"]]),
        ("p,q\nr,s\na,b\n1,2\n", {"skip": 2}, [["1", "2"]]),
        ('a,b\n",1\n",2\n', {"quotes": False}, [['"', "1"], ['"', "2"]]),
        ('a,b\n",x\n",2\n', {"quotes": True}, [[",x", "2"]]),
        ("a,b\n-999,x\n1,NA\n2,y\n", {"missing": ["-999", "NA"]}, [["nan", "x"], ["1", ""], ["2", "y"]]),
        ("a,b\nЖизнь,1\n".encode("cp1251"), {"encoding": "CP1251"}, [["Жизнь", "1"]]),
        ("a,b\n日本,1\n".encode("shift_jis"), {"encoding": "sjis"}, [["日本", "1"]]),
    ],
)
def test_each_guess_can_be_overridden(read, content, options, expected):
    assert cells(read(content, **options)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "has 2 names, and the rows have 4 cells"),
        ("a,b\n", "no rows"),
        ("a,a\n1,2\n", "2 columns are named 'a'"),
        ("a,b\n1,2\n3,4,5\n6,7\n8,9\n", "line 3 has 3 cells"),
        ('a,b\n1,"2\n' + "3,4\n" * 9, "line 2: a quotation mark"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text in"),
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


DATA = "p,1.5,20 q,4.25,31 r,2.75,17 s,9.5,44"


@pytest.mark.parametrize(
    ("rows", "kept", "warned"),
    [
        (f"{DATA} Insgesamt,18,112", "p q r s", False),
        (f"合计,18,112 {DATA}", "p q r s", False),
        (DATA.replace(" r", " Total,18,112 r"), "p q r s", False),
        (f"{DATA} Total,18,112 Mean,4.5,28", "p q r s", False),
        (f"{DATA} Min,1.5,17 Mean:,4.5,28 SD,3.52,12.2", "p q r s", False),
        ("p,1,20 q,4,31 Subtotal,5,51 r,2,17 s,9,44 Subtotal,11,61 Total,16,112", "p q r s", False),
        ("p,1,20 q,4,31 t,3,9 North,8,60 r,2,17 s,9,44 u,1,1 South,12,62", "p q t r s u", False),
        (f"{DATA} Total,3,25", "p q r s Total", True),
        (f"{DATA} t,1,1 all,18,110", "p q r s t all", True),
        ("p,1,2 q,2,4 r,3,6 s,4,8 t,5,10", "p q r s t", False),
        ("p,1,2 q,3,6 r,2,4", "p q r", False),
        ("good,1,2 average,1,2 poor,1,2 average,1,2", "good average poor average", False),
        ("NY,1,2 TX,5,3 SD,2,2", "NY TX SD", False),
        ("#f00,1,2 #0f0,5,1 blue,2,2", "#f00 #0f0 blue", False),
    ],
)
def test_only_arithmetic_makes_a_summary(read, rows, kept, warned):
    table = read("name,a,y\n" + rows.replace(" ", "\n"))
    assert " ".join(row[0] for row in cells(table)) == kept
    assert any(note.startswith("warning") for note in table.notes) == warned


def test_a_spreadsheet_error_in_the_first_cell_is_no_comment(read):
    assert cells(read("a,b,y\n#N/A,1,2\n2,2,3\n3,3,5\n"))[0] == ["nan", "1", "2"]


@pytest.mark.parametrize(
    ("text", "values"),
    [("1,5\n2\n3,25\n", ["1.5", "2", "3.25"]), ("15\n", ["15"]), ("New York\nSan Jose\n", ["New York", "San Jose"])],
)
def test_a_single_column_is_not_split(read, text, values):
    table = read("Living area\n" + text, known_name="living area")
    assert (names(table), [row[0] for row in cells(table)]) == (["Living area"], values)


def test_a_title_that_is_a_columns_name_is_still_a_title(read):
    assert cells(read("Y\n" + CLEAN, known_name="Y")) == ROWS


def test_a_dash_is_a_gap_unless_the_column_has_a_plus(read):
    data = training_set(read("a,y\n1,-\n-,-\n3,+\n"), "y")
    assert (data.X.tolist(), data.y.tolist()) == ([[1], [2], [3]], ["-", "-", "+"])


def test_doubtful_labels_are_reported(read):
    data = training_set(read("town,site,y\nBern,n,Yes\nbern,,yes\nBern,s,no\nRom,s,no\n"), "y", group="site")
    report = "\n".join(data.notes)
    for part in ("classes 'Yes', 'no', 'yes'", "different: 'Yes', 'yes'", "'Bern', 'bern'", "its own, on line 3"):
        assert part in report


@pytest.mark.parametrize("target", ["a", "y"])
def test_mixed_decimal_marks_do_not_pass_for_categories(read, target):
    with pytest.raises(ValueError, match=r"line 3: '2\.5' in the column 'a' has another decimal mark"):
        training_set(read("a;b;y\n1,5;1;2\n2.5;2;3\n1,5;4;5\n"), target)


def test_a_file_that_belies_its_byte_order_mark_is_refused(fit):
    with pytest.raises(ValueError, match=r"mark says UTF-8.*--encoding"):
        fit("\ufeffT [°C],y\n1,2\n".encode() + b"3,4 \xb0\n")


def test_a_named_encoding_counts_where_the_mark_is_false(read):
    table = read(b"\xef\xbb\xbfT [\xb0C],y\n1,2\n3,4\n", encoding="windows-1252")
    assert table.columns[0].name == "T [°C]"


def test_errors_in_percent_of_the_target_are_refused(read):
    with pytest.raises(ValueError, match="not a share of it"):
        training_set(read("x,y,err [%]\n1,2,10\n2,4,10\n3,7,10\n"), "y", sigma="3")
