"""Small files that unpack to more than the limits, which are lowered here."""

import gzip
import io
import zipfile

import openpyxl
import pytest

from pymoo_mogp.tables import table

TEXT, N_ROWS = "x" * 5000, 400
REFUSAL = "when unpacked, may have at most 1,000,000 bytes"


@pytest.fixture(autouse=True)
def low_limits(monkeypatch):
    monkeypatch.setattr(table, "MAX_BYTES", 1_000_000)
    monkeypatch.setattr(table, "MAX_CELLS", 10_000)


def as_parquet(make_column, **options):
    arrow, parquet, file = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet"), io.BytesIO()
    columns = {"t": make_column(arrow), "x": range(N_ROWS), "y": [row % 7 for row in range(N_ROWS)]}
    parquet.write_table(arrow.table(columns), file, compression="zstd", **options)
    return file.getvalue()


@pytest.mark.parametrize(
    ("make_column", "options"),
    [
        (lambda arrow: [TEXT] * N_ROWS, {}),
        (lambda arrow: [TEXT] * N_ROWS, {"row_group_size": 50}),
        (lambda arrow: [TEXT] * N_ROWS, {"use_dictionary": False}),
        (lambda arrow: [TEXT] * N_ROWS, {"use_dictionary": False, "column_encoding": {"t": "DELTA_BYTE_ARRAY"}}),
        (lambda arrow: arrow.array([TEXT] * N_ROWS).dictionary_encode(), {}),
        (lambda arrow: arrow.array([TEXT.encode()] * N_ROWS, arrow.binary(len(TEXT))), {}),
    ],
)
def test_repeated_text_in_parquet(fit, make_column, options):
    with pytest.raises(ValueError, match=REFUSAL):
        fit(as_parquet(make_column, **options))


def test_lists_in_parquet_are_not_unpacked(fit):
    data = fit(as_parquet(lambda arrow: [[TEXT]] * N_ROWS), "3")
    assert data.X[:, 0].tolist() == [*range(N_ROWS)] and "lists and records are not read" in data.notes[0]


def test_shared_text_in_a_workbook(fit):
    saved, changed = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(saved)
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    row = '<row><c t="s"><v>0</v></c><c><v>1</v></c></row>'
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed, "w") as copy:
        parts = {name: source.read(name).decode() for name in source.namelist()}
        parts["xl/worksheets/sheet1.xml"] = (
            f'<worksheet xmlns="{space}"><sheetData>{row * N_ROWS}</sheetData></worksheet>'
        )
        parts["xl/texts.xml"] = f'<sst xmlns="{space}"><si><t>{TEXT}</t></si></sst>'
        entry = f'<Override PartName="/xl/texts.xml" ContentType="{kind}"/><Override'
        parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("<Override", entry, 1)
        for name, content in parts.items():
            copy.writestr(name, content)
    with pytest.raises(ValueError, match=REFUSAL):
        fit(changed.getvalue())


@pytest.mark.parametrize(
    ("text", "message"),
    [("1,2\n" * 300_000, REFUSAL), ("1,2\n" * 6000, "10,000 cells"), ("\n" * 20_000, "10,000 cells")],
    ids=["bytes", "cells", "blank lines"],
)
def test_gzip(fit, text, message):
    with pytest.raises(ValueError, match=message):
        fit(gzip.compress(text.encode()))
