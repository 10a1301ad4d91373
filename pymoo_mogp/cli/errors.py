"""Turns the errors that bad input causes into one line and an exit code."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # A reader such as `head` has left, and typer ends quietly.
        raise
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        print(f"error: {_cause(error)}", file=sys.stderr)
        raise typer.Exit(2) from None


@contextmanager
def plain_usage_errors() -> Iterator[None]:
    """typer would print the command's usage as well."""
    try:
        yield
    except typer.Abort:
        sys.exit(130)
    except Exception as error:
        # These errors' base class has no name that all of typer's releases share.
        if not hasattr(error, "format_message"):
            raise
        print(f"error: {error.format_message()}", file=sys.stderr)
        sys.exit(2)


@contextmanager
def plain_warnings() -> Iterator[None]:
    def show(message: Warning | str, *args: Any, **kwargs: Any) -> None:
        print(f"warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        hint = "; is it open in another program?" * (getattr(error, "winerror", None) in (5, 32))
        return f"{error.filename}: {error.strerror}{hint}" if error.filename else error.strerror
    return str(error) or type(error).__name__
