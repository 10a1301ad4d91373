"""The options that the commands which read a table share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

TableFile = Annotated[Path, typer.Argument(metavar="TABLE", help="A CSV, TSV or Excel file.", readable=False)]
Header = Annotated[
    bool | None, typer.Option("--header/--no-header", help="Whether a row names the columns.  [default: detected]")
]
Decimal = Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark.  [default: detected]")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet.  [default: the first table]")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The text's encoding.  [default: detected]")]


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        typer.echo(f"note: {note}", err=True)
