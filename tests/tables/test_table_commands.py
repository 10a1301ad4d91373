import csv
import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pymoo_mogp import Primitives
from pymoo_mogp.cli.app import main
from pymoo_mogp.cli.results import table_files
from pymoo_mogp.cli.results.fit_folder import ready_for_results
from pymoo_mogp.exports import Model, load_model

SAMPLE = Path(__file__).parents[1] / "sklearn" / "model-format-1.json"


@pytest.fixture
def mogp(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    a, b = np.random.default_rng(0).uniform(1, 4, (2, 60)).round(3)
    rows = [f"{x},{y},{x * y + 2},{'=big' if x > 2 else '[b]$small$'}" for x, y in zip(a, b, strict=True)]
    Path("data.csv").write_text("\n".join(["=a,b $x^$,Y,kind", *rows]))

    def run(*words):
        with pytest.raises(SystemExit) as ended:
            main([*map(str, words)])
        return ended.value.code, *capsys.readouterr()

    return run


def records(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_fit_and_predict(mogp):
    code, out, err = mogp("fit", "data.csv", "--target", "y", "--out", "run", "--generations", 15)
    assert code == 0 and "'kind' is text" in err and "Y = " in out
    assert sorted(os.listdir("run")) == sorted(table_files.RESULT_FILES)
    (picked,) = (row for row in records(Path("run/front.csv").read_text()) if row["picked"] == "True")
    assert picked["formula"].removeprefix("'") == str(load_model("run").trees[0])
    Path("new.csv").write_text("other;B $X^$;=a\nx;2,5;2\ny;10;10\n")
    code, out, _ = mogp("predict", "run", "new.csv")
    assert [(row["line"], float(row["predicted Y"])) for row in records(out)] == [
        ("2", pytest.approx(7)),
        ("3", pytest.approx(102)),
    ]


def test_classes_stay_text(mogp):
    words = "--target", "kind", "--group", "kind", "--generations", 4
    assert mogp("fit", "data.csv", *words)[0] == 0
    assert mogp("predict", "results/fit-1", "data.csv", "--out", "out.csv")[0] == 0
    rows = records(Path("out.csv").read_text())
    assert {row["predicted kind"] for row in rows} == {"'=big", "[b]$small$"}
    assert float(rows[0]["P(=big)"]) + float(rows[0]["P([b]$small$)"]) == pytest.approx(1)
    assert mogp("predict", "results/fit-1", "data.csv", "--out", "out.csv")[0] == 2


def test_ctrl_c_saves_what_was_found(mogp, monkeypatch):
    fitted = table_files.fitted
    monkeypatch.setattr(table_files, "fitted", lambda *given: signal.raise_signal(signal.SIGINT) or fitted(*given))
    assert mogp("fit", "data.csv", "--target", "=a", "--out", "run", "--max-time", 1000)[0] == 130
    assert load_model("run").target == "=a"


# It takes the lock as any of our commands does, without the time that importing them takes.
HOLD = "import filelock; lock = filelock.FileLock('run/.lock'); lock.acquire(timeout=0); print(flush=True); input()"


def test_a_folder_in_use_is_refused_until_its_run_is_killed(mogp):
    with ready_for_results(Path("run"), overwrite=False):
        assert b"Timeout" in subprocess.run([sys.executable, "-c", HOLD], input=b"\n", capture_output=True).stderr
    with subprocess.Popen([sys.executable, "-c", HOLD], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        for more in ([], ["--overwrite"]):
            code, _, err = mogp("fit", "data.csv", "--target", "Y", "--out", "run", *more)
            assert code == 2 and "another run is using" in err
        first.kill()
    assert "did you mean 'kind'" in mogp("fit", "data.csv", "--target", "knd", "--out", "run")[2]


def test_earlier_results_are_kept(mogp):
    Path("run").mkdir()
    Path("run/front.csv").write_text("mine")
    code, _, err = mogp("fit", "data.csv", "--target", "Y", "--out", "run")
    assert (code, Path("run/front.csv").read_text()) == (2, "mine") and "--overwrite" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.csv", "--target", "Y"], "No such file"),
        (["data.csv", "--target", "knd"], "did you mean 'kind'"),
        (["data.csv", "--target", "Y", "--generations", "0"], "generations must be at least 1"),
        (["data.csv", "--target", "Y", "--max-time", "nan"], "max_time must be finite"),
        (["data.csv", "--target", "Y", "--primitives", "+,sine"], "did you mean 'sin'"),
        (["data.csv", "--target", "Y", "--classify"], "too many different values"),
        (["data.csv", "--target", "kind", "--group", "Y"], "can only be the classes"),
    ],
)
def test_a_refused_fit_names_the_cause_and_leaves_nothing(mogp, words, message):
    code, _, err = mogp("fit", *words, "--out", "new/run")
    assert code == 2 and message in err.splitlines()[-1]
    assert os.listdir() == ["data.csv"]


@pytest.mark.parametrize(
    ("text", "values", "note"),
    [
        ("town,area (m2)\nBern,2\nRom,\n", [4.75, 7.75], "counts as no category, on line 3"),
        ("2,Bern\n4,Genf\n", [4.75, 9], "taken to be 'area (m2)', 'town'"),
        ("area (m2),town\n1e308,Bern\n", [np.inf], "not finite on line 2"),
        ("area,town\n2,Bern\n", [], "no column 'area (m2)'"),
        ("1,2,3,4\n", [], "no header, and 4 columns"),
    ],
)
def test_predict_reports_what_it_assumes(mogp, text, values, note):
    Path("new.csv").write_text(text)
    code, out, err = mogp("predict", SAMPLE, "new.csv")
    assert [float(row["predicted price"]) for row in records(out)] == values
    assert note in err and code == (0 if values else 2)


def test_predict_takes_the_one_column_that_is_used_and_prints_any_letter(mogp, monkeypatch):
    Model((Primitives(["*"], ["unused", "area"]).parse("2*area"),), target="价格").save("model.json")
    Path("new.csv").write_text("area\n1,5\n2,25\n")
    printed = io.TextIOWrapper(io.BytesIO(), encoding="ascii", write_through=True)
    with monkeypatch.context() as patch:
        patch.setattr("sys.stdout", printed)
        assert mogp("predict", "model.json", "new.csv")[0] == 0
    assert [row["predicted 价格"] for row in records(printed.buffer.getvalue().decode())] == ["3.0", "4.5"]
