"""Tables that were once misread, and random ones in random dialects."""

import csv
import gzip
import io
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pymoo_mogp import Primitives
from pymoo_mogp.exports import Model, load_model
from pymoo_mogp.exports.predictions import predictions, table_for

SAMPLES = Path(__file__).parents[1] / "sklearn"


@pytest.fixture
def predict(tmp_path):
    def apply(model, content, **options):
        (tmp_path / "new").write_text(content, encoding="utf-8")
        table = table_for(model, tmp_path / "new", **options)
        return predictions(model, table, table.notes)[f"predicted {model.target}"], "\n".join(table.notes)

    return apply


def model_of(data, formula):
    model = Model((Primitives(["+", "*"], variables(data)).parse(formula),), target=data.target, inputs=data.inputs)
    return Model.from_json(model.to_json())


def variables(data):
    return [source.variable for source in data.inputs.sources]


def test_a_model_keeps_its_number_format(fit, predict):
    model = model_of(fit("area\ty\n4.126,5\t8253\n3.230,5\t6461\n"), "2*area")
    assert predict(model, "id\tarea\na\t1.250\nb\t2.400\n")[0] == [2500, 4800]
    assert predict(model, "id,area\na,1.5\n")[0] == [3]
    with pytest.raises(ValueError, match=r"line 3.*fitted with the decimal mark ','.*--decimal"):
        predict(model, "id,area\na,1.5\nb,1.250\n")
    assert predict(model, "id,area\na,1.5\nb,1.250\n", decimal=".")[0] == [3, 2.5]
    assert "no percent signs" in predict(model_of(fit("a,y\n5%,1\n7%,2\n"), "a"), "a\n5\n")[1]


@pytest.mark.parametrize(
    ("gap", "trained", "new"),
    [("-999", "-999", "-999.00"), ("-999", "-999,0", "-9.99e2"), ("-999,000", "-999,000", "-999.0")],
)
def test_a_model_knows_its_gaps_in_any_spelling(fit, predict, gap, trained, new):
    model = model_of(fit(f"x;y\n1,5;3\n{trained};4\n2,5;5\n", missing=[gap]), "2*x")
    assert predict(model, f"id,x\na,0.5\nb,{new}\n")[0] == [1, 4]


def test_a_stored_model_of_format_2(predict):
    model = load_model(SAMPLES / "model-format-2-table.json")
    assert predict(model, "area;code\n1.250;01\n-999;1\n")[0] == [2501, 7]


def test_a_model_of_format_1_still_matches_categories_by_value(predict):
    model = load_model(SAMPLES / "model-format-1.json")
    sources = model.inputs.sources[0], model.inputs.sources[1]._replace(category="1"), model.inputs.sources[2]
    model = Model.from_json(replace(model, inputs=model.inputs._replace(sources=sources)).to_json())
    assert predict(model, "area (m2),town\n2,1.0\n")[0] == [4.75]


def test_thousands_are_never_taken_for_decimals_in_silence(fit):
    with pytest.raises(ValueError, match="--decimal"):
        fit("area\ty\n798\t1596\n1.340\t2680\n")
    assert "--decimal" in "".join(fit("area\ty\n1.798\t1596\n1.340\t2680\n").notes)


def test_a_doubtful_mark_is_noted_once_and_hides_no_other_note(fit):
    notes = fit("--decimal\ty\n1.798\t1596\nNA\t17\n1.340\t2680\n").notes
    assert [sum(part in note for note in notes) for part in ("is read as 1.798", "its median")] == [1, 1]


def test_labels_stay_as_typed(fit):
    labels = ["3.1", "3.10", "01", "1", "1E2", "100", "Na", "NA", "-", "TRUE", "true", "3.100"]
    text = "code,x,y\n" + "".join(f"{label},{row % 7},{row % 5}\n" for row, label in enumerate(labels * 2))
    assert variables(fit(text, text=["code"])) == [*(f"code={label}" for label in sorted(labels)), "x"]
    assert fit(text, "code", text=["code"]).y.tolist() == labels * 2
    assert fit("x,y\n1,250.0\n2,250.00\n3,250.1\n4,NA\n", classify=True).y.tolist() == ["250.0", "250.00", "250.1"]
    assert fit("x,y\n1,Na\n2,K\n3,Li\n").y.tolist() == ["Na", "K", "Li"]


def test_rows_named_total_are_data(fit):
    assert len(fit("cut,age,y\nsubtotal,62,62\ntotal,47,67\nsubtotal,41,41\ntotal,51,71\n", text=["cut"]).y) == 4
    assert len(fit("company,a,y\nBP,24.3,22\nEni,7,46.7\nShell,44.9,29.5\nTotal,2.9,35.8\n").y) == 4


def test_predict_answers_for_every_row(fit, predict):
    model = model_of(fit("x,y\n1,2\n2,4\n"), "2*x")
    assert predict(model, "case,x\ntoday,3\nmin,1\nmean,2\nTotal,6\n")[0] == [6, 2, 4, 12]


@pytest.mark.parametrize("place", [0, 3, 6])
def test_an_odd_row_means_the_same_wherever_it_stands(fit, place):
    def table(header, odd, rows):
        return "\n".join([header, *rows[:place], *odd, *rows[place:]])

    rows = [f"{dose},{dose * dose % 7}.5" for dose in (10, 20, 50) * 2]
    assert len(fit(table("dose,y", ["control,2.5", "control,3.5"], rows), text=["dose"]).y) == 8
    with pytest.raises(ValueError, match=f"line {place + 2}: '<0.5'"):
        fit(table("dose,y", ["<0.5,1.2"], rows))
    assert len(fit(table("y,a,b,c,d,e", ["7,8"] * 2, [f"{row},{row},{row}" for row in rows])).y) == 8


@pytest.mark.parametrize("label", ['"red;big"', "red;big", "Action|Comedy", "a b c"])
def test_other_delimiters_within_cells(fit, label):
    data = fit(f"x,tags,y\n38.53,{label},45.85\n7.24,{label}2,4.6\n4.45,{label},43.57\n")
    assert data.y.tolist() == [45.85, 4.6, 43.57] and len(variables(data)) == 3


@pytest.mark.parametrize("delimiter", " ,\t")
@pytest.mark.parametrize(
    "header", ["depth load sag", "depth,load,sag", "depth, load, sag", "a beam test\ndepth\tload\tsag"]
)
def test_numpys_header(fit, header, delimiter):
    file = io.BytesIO()
    np.savetxt(file, [[1, 10, 10], [2, 30, 7.5], [5, 60, 2.4]], header=header, delimiter=delimiter)
    data = fit(file.getvalue(), "load")
    assert (variables(data), data.y.tolist()) == (["depth", "sag"], [10, 30, 60])


def test_names_with_spaces_cannot_shift_the_columns(fit):
    with pytest.raises(ValueError, match="has 3 names, and the rows have 2 cells"):
        fit("wing span y\n1 2\n3 5\n")


def test_ditto_marks(fit):
    text = 'site,x,y\nA,43.9,44.8\n",3.3,10.7\n",32.1,39.6\nB,30.7,10.3\n'
    with pytest.raises(ValueError, match=r"line 3.*--no-quotes"):
        fit(text)
    assert len(fit(text, quotes=False).y) == 4


LABELS = [
    *(
        "3.1",
        "3.10",
        "01",
        "1",
        "1E2",
        "Na",
        "NA",
        "nan",
        "-",
        "?",
        "total",
        "Total",
        "subtotal",
        "mean",
        "max",
        "TRUE",
    ),
    *("a;b", "a|b", "x, y", "New York", 'say "hi"', '"', "two\nlines", "Zürich", "#1", "<0.5", "O'Neil", "1,5", "y"),
]


def random_table(rng):
    delimiter = rng.choice(",;\t|")
    decimal = rng.choice(".,")
    n_rows, digits = rng.choice([6, 15, 40]), rng.choice([1, 2, 3, 6])
    numbers = [[round(rng.uniform(-1, 1) * 10 ** rng.randint(0, 4), digits) for _ in "xy"] for _ in range(n_rows)]
    labels = sorted(rng.choices(rng.sample(LABELS, 4), k=n_rows), reverse=rng.random() < 0.5)
    style = f"{rng.choice(['', ','])}.{digits}f"
    swap = str.maketrans(".,", ",." if decimal == "," else ".,")
    order = rng.sample(range(3), 3)

    def row(label, x, y):
        return [(label, *(format(value, style).translate(swap) for value in (x, y)))[index] for index in order]

    header = [("kind", "x", "y")[index] for index in order]
    rows = [row(label, *values) for label, values in zip(labels, numbers, strict=True)]
    for odd in ([], header, row("everything", *np.sum(numbers, axis=0)), ["# checked"]):
        if rng.random() < 0.3:
            rows.insert(rng.randint(0, len(rows)), odd)
    above = rng.choice([[], [], [["Survey of 2024, final"], []], [["Exported", "today"]]])
    file = io.StringIO()
    quoting, end = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]), rng.choice(["\n", "\r\n"])
    csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator=end).writerows([*above, header, *rows])
    content = file.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(content) if rng.random() < 0.2 else content, decimal, labels, numbers


def test_random_tables_come_back_or_are_refused_with_the_flag_to_pass(fit):
    n_asked = 0
    for seed in range(200):
        content, decimal, labels, numbers = random_table(random.Random(seed))
        try:
            data = fit(content, text=["kind"])
        except ValueError as error:
            assert "--decimal" in str(error) or "--quotes" in str(error), seed
            data, n_asked = fit(content, text=["kind"], decimal=decimal, quotes=True), n_asked + 1
        columns = dict(zip(variables(data), data.X.T.tolist(), strict=True))
        assert np.column_stack([columns.pop("x"), data.y]).tolist() == numbers, seed
        expected = {f"kind={label}": [each == label for each in labels] for label in labels}
        assert columns == (expected if len(expected) > 1 else {}), seed
    assert n_asked < 10
