"""Turns the errors that bad input causes into one line and an exit code."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import typer


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        print(f"error: {_cause(error)}", file=sys.stderr)
        raise typer.Exit(2) from None


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) or type(error).__name__
