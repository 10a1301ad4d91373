"""The one place where the bytes of a user's file become text."""

import codecs
import json
import logging
from pathlib import Path
from typing import NamedTuple

from pymoo_mogp._files import read_bounded

logging.getLogger("bs4.dammit").addHandler(logging.NullHandler())  # Our error says what its warning would.


class Text(NamedTuple):
    content: str  # Its lines end in "\n".
    encoding: str


def decoded(content: bytes, encoding: str | None = None) -> Text:
    """In the given encoding; or else as UTF-8, UTF-16 or UTF-32 if it is that, and otherwise as Windows-1252."""
    from bs4.dammit import UnicodeDammit

    # A statistical detector would take some short tables in UTF-8 for another encoding.
    allowed = [encoding] if encoding else [json.detect_encoding(content), "windows-1252"]
    try:
        names = {codecs.lookup(name).name for name in allowed}
    except LookupError:
        raise ValueError(f"there is no encoding {encoding!r}") from None
    found = UnicodeDammit(content, user_encodings=allowed)
    text, used = found.unicode_markup or "", codecs.lookup(found.original_encoding or "utf-8").name
    mark = found.detector.sniffed_encoding
    if mark and not used.startswith("utf") and not (encoding and used in names):
        raise ValueError(f"its byte-order mark says {mark.upper()}, but it is not text in that")
    is_allowed = mark or used in names
    if content and (found.contains_replacement_characters or not is_allowed or "\0" in text):
        raise ValueError(f"it is not text in {encoding or 'UTF-8, UTF-16 or Windows-1252'}")
    # Joined files have byte-order marks in the middle, and DOS ended a file with Ctrl-Z.
    return Text(text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").replace("\x1a", ""), used)


def read_text(path: Path, most_bytes: int, what: str) -> str:
    """Errors name the file."""
    try:
        with path.open("rb") as file:
            return decoded(read_bounded(file, most_bytes, what)).content
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
