"""Cells that hold no value, and columns of errors or weights, which may have none."""

import io
import re
import shlex
import zipfile

import openpyxl
import pytest

from pymoo_mogp.tables.reading import read_table
from pymoo_mogp.tables.training_set import column_of_errors


def workbook(rows, old=b"<none>", new=b""):
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, re.sub(old, new, source.read(name)))
    return changed.getvalue()


def advised_gaps(refusal):
    words = shlex.split(re.search(r"pass (--missing .*?) (if|to) ", str(refusal.value))[1])
    return words[1::2]


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("gap", ["-999", "-999.0", "-999,00", "-9.99e2"])
def test_a_number_matches_by_its_value(fit, mark, gap):
    cells = ["-999", "-999.00", "-999,0", "-9.99E+02", " \u2212999 "]
    text = "x;y\n1.5;2\n-999.5;-99.9\n7;9\n".replace(".", mark) + "".join(f"{cell};3\n4;{cell}\n" for cell in cells)
    data = fit(text, missing=[gap])
    assert (data.X[:, 0].tolist(), data.y.tolist()) == ([1.5, -999.5, 7, *[1.5] * 5], [2, -99.9, 9, *[3] * 5])


def test_a_gap_with_a_thousands_separator_leaves_small_numbers(fit):
    assert fit('x,y\n1,1.0\n2,1000\n3,2.5\n4,"1,000"\n', missing=["1,000"]).y.tolist() == [1, 2.5]


def test_gaps_among_classes_and_in_binary_files(fit):
    assert fit("x,y\n1,0\n2,-999.0\n3,1\n", classify=True, missing=["-999"]).y.tolist() == [0, 1]
    book = workbook([["x", "y"], [1, 2.5], [2, -999], [3, -99.99], [4, 7]])
    assert fit(book, missing=["-999.0", "-99,990"], decimal=",").y.tolist() == [2.5, 7]
    arrow, parquet, file = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet"), io.BytesIO()
    parquet.write_table(arrow.table({"x": [1, -999, 2, 3], "y": arrow.array([2.5, 4, -99.99, 7], "float32")}), file)
    data = fit(file.getvalue(), missing=["-999.0", "-99.990"])
    assert (data.X[:, 0].tolist(), data.y.tolist()) == ([1, 2, 3], [2.5, 4, 7])


@pytest.mark.parametrize("header", ["x,y\n", ""])
@pytest.mark.parametrize("gaps", [["***"], ["***", "****"], ["***"] * 9, ["*** ***"]])
def test_a_text_in_the_target_is_named_with_the_flag_that_reads_it(fit, header, gaps):
    text = header + "".join(f"{row * row},{cell}\n" for row, cell in enumerate([*gaps, 2.5, 4, 7.25]))
    with pytest.raises(ValueError, match=rf"line {1 + bool(header)}: '\*.*is not a number") as refusal:
        fit(text, "2")
    assert "--classify" not in str(refusal.value)
    assert fit(text, "2", missing=advised_gaps(refusal)).y.tolist() == [2.5, 4, 7.25]


def test_a_variable_that_is_mostly_one_text_gets_a_warning(fit):
    text = "x,y\n" + "".join(f"{cell},{row * row}\n" for row, cell in enumerate([*["MM"] * 5, 1.5, 2.5, 9]))
    assert any(note.startswith("warning") and "--missing MM" in note for note in fit(text).notes)
    assert fit(text, missing=["MM"]).X[:, 0].tolist() == [2.5] * 5 + [1.5, 2.5, 9]


FORMULAS = [["x", "z", "y"], [1, "=A2*2", 2.5], [2, "=A3*2", 4], [5, "=A4*2", 3]]
NO_VALUE = rb"<v ?/>|<v></v>"


@pytest.mark.parametrize("stored", [b"", b"<v>0</v>"])
@pytest.mark.parametrize("roles", [{}, {"target": "z"}, {"group": "z"}, {"sigma": "z"}])
def test_formulas_without_values_are_named(fit, stored, roles):
    with pytest.raises(ValueError, match=r"'z' has formulas .* on line 2, 3, 4; recalculate .*LibreOffice$"):
        fit(workbook(FORMULAS, NO_VALUE, stored), **roles)


def test_formulas_that_are_no_obstacle(fit):
    assert fit(workbook(FORMULAS), ignore=["z"]).X.tolist() == [[1], [2], [5]]
    assert fit(workbook(FORMULAS, rb"<f>A(.)\*2</f>(<v ?/>|<v></v>)", rb"<f>1</f><v>\1</v>"), "z").y.tolist() == [
        2,
        3,
        4,
    ]
    rows = [["x", "y"], [1, 2.5], [2, "=A3"], [5, 3]]
    assert fit(workbook(rows, rb"><f>", b' t="str"><f>')).y.tolist() == [2.5, 3]  # It gave an empty text.
    with pytest.raises(ValueError, match="formulas") as refusal:
        fit(workbook(rows))
    assert fit(workbook(rows), missing=advised_gaps(refusal)).y.tolist() == [2.5, 3]


MEASURED = "x,s,y\n1,0.5,2.5\n2,{},4\n3,,\n5,2,3\n"


def test_errors_and_weights_are_no_variables(fit, tmp_path):
    data = fit(MEASURED.format(0.25), sigma="S")
    assert (data.X.tolist(), data.sigma.tolist(), data.weights) == ([[1], [2], [5]], [0.5, 0.25, 2], None)
    data = fit(MEASURED.format(0), weights="2", classify=True)
    assert (data.X.tolist(), data.sigma, data.weights.tolist()) == ([[1], [2], [5]], None, [0.5, 0, 2])
    (tmp_path / "new").write_text("x;s\n1;0,5\n2;5%\n")
    assert column_of_errors(read_table(tmp_path / "new"), "2", "y", notes := []).tolist() == [0.5, 0.05]
    assert "not a share of the target" in notes[0]


@pytest.mark.parametrize(
    ("role", "cell"),
    [("sigma", "0"), *((role, cell) for role in ("sigma", "weights") for cell in ("-1", "", "inf", "few", "99.0"))],
)
def test_a_bad_error_or_weight_names_its_line(fit, role, cell):
    with pytest.raises(ValueError, match=f"line 3: .*'s'.*--{role} needs"):
        fit(MEASURED.format(cell), missing=["99"], **{role: "s"})


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"sigma": "3"}, "is the target"),
        ({"weights": "s", "group": "2"}, "is the group"),
        ({"sigma": "s", "weights": "x"}, "not both"),
        ({"sigma": "s", "classify": True}, "holds classes"),
        ({"sigma": "s", "text": ["y"]}, "holds classes"),
        ({"weights": "s"}, "all 0"),
    ],
)
def test_roles_that_do_not_go_together(fit, roles, message):
    with pytest.raises(ValueError, match=message):
        fit("x,s,y\n1,0,2\n2,0,5\n", **roles)


def test_a_gap_matches_labels_by_their_own_decimal_mark(tmp_path):
    (tmp_path / "classes").write_text("x,y\n1,9.999\n2,9999.0\n3,0.5\n")
    assert read_table(tmp_path / "classes", missing=["9999"]).column("y").labels().tolist() == ["9.999", "", "0.5"]
