"""`mogp predict`."""

import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from pymoo_mogp.cli import table_options as tables
from pymoo_mogp.cli.run_options import option


def predict(
    context: typer.Context,
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A model.json, or the folder that holds it.")],
    table: tables.TableFile,
    out: Annotated[Path | None, option("FILE", "The CSV file to write.", default="print")] = None,
    interval: Annotated[str | None, option("KIND", "Add intervals: of the mean, or of a new observation.")] = None,
    level: Annotated[float | None, option("SHARE", "How often the intervals should hold.", default="0.95")] = None,
    sigma: Annotated[str | None, option("COL", "The column of the new observations' known standard errors.")] = None,
    header: tables.Header = None,
    skip: tables.Skip = None,
    delimiter: tables.Delimiter = None,
    quotes: tables.Quotes = None,
    missing: tables.Missing = None,
    keep_rows: tables.KeepRows = False,
    decimal: tables.Decimal = None,
    sheet: tables.Sheet = None,
    encoding: tables.Encoding = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE if it exists.")] = False,
) -> None:
    """Apply a saved model to a table, matching columns by name."""
    from pymoo_mogp._files import write_csv, write_rows
    from pymoo_mogp.exports.model import load_model
    from pymoo_mogp.exports.predictions import predictions, table_for

    if out is not None and os.path.lexists(out) and not (overwrite and out.is_file()):
        raise ValueError(f"{out} exists; choose another --out" + ", or pass --overwrite" * out.is_file())
    if out is not None and not out.parent.is_dir():
        raise ValueError(f"the folder {out.parent} does not exist")
    if interval not in (None, "mean", "observation"):
        raise ValueError(f"--interval must be mean or observation, not {interval!r}")
    if level is not None and interval is None:
        raise ValueError("--level needs --interval mean or --interval observation")
    if sigma is not None and interval != "observation":
        raise ValueError("--sigma needs --interval observation")
    loaded = load_model(model)
    cases = table_for(loaded, table, missing or (), **tables.reading_options(context))
    notes = list(cases.notes)
    columns = predictions(loaded, cases, notes, interval, 0.95 if level is None else level, sigma)
    tables.print_notes(notes)
    rows = zip(*columns.values(), strict=True)
    if out is not None:
        out = write_csv(out, list(columns), rows)
        typer.echo(f"{len(cases.lines):,} prediction(s) are in {typer.format_filename(out)}")
        return
    if isinstance(sys.stdout, io.TextIOWrapper):  # As in a file; the locale may lack a class's letters.
        sys.stdout.reconfigure(encoding="utf-8")
    write_rows(sys.stdout, list(columns), rows, line_end="\n")
