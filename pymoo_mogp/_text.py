"""The one place where the bytes of a user's file become text."""

import json
from pathlib import Path
from typing import NamedTuple

from pymoo_mogp._files import read_bounded


class Text(NamedTuple):
    content: str  # Its lines end in "\n".
    encoding: str


def decoded(content: bytes, encoding: str | None = None) -> Text:
    """By its byte-order mark, or else in the given encoding, or else as Unicode if it is that, or as Windows-1252."""
    # Statistical detectors misread short tables, such as one whose only sign beyond ASCII is a degree.
    unicode = json.detect_encoding(content)
    has_mark = unicode in ("utf-8-sig", "utf-16", "utf-32")
    for name in [unicode] if has_mark else [encoding] if encoding else [unicode, "cp1252"]:
        try:
            text = content.decode(name)
        except LookupError:
            raise ValueError(f"there is no encoding {encoding!r}") from None
        except UnicodeError:
            continue
        if "\0" not in text:
            # Joined files have byte-order marks in the middle, and DOS ended a file with Ctrl-Z.
            return Text(text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").replace("\x1a", ""), name)
    raise ValueError(f"it is not text in {encoding or 'UTF-8, UTF-16 or Windows-1252'}, or it holds a NUL")


def read_text(path: Path, most_bytes: int, what: str) -> str:
    """Errors name the file."""
    try:
        with path.open("rb") as file:
            return decoded(read_bounded(file, most_bytes, what)).content
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
