"""What a user can say about a table, in place of the reader's guesses."""

from collections.abc import Sequence
from dataclasses import dataclass

from pymoo_mogp._checks import one_of, whole_number

DELIMITER_NAMES = {"tab": "\t", "space": " ", "none": "\0"}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The first of these are the flags of `mogp fit`, and None leaves one to be worked out from the file."""

    header: bool | None = None
    skip: int | None = None
    delimiter: str | None = None
    quotes: bool | None = None
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    keep_rows: bool = False
    missing: Sequence[str] = ()
    known_name: str | None = None  # A column that the table must have, which shows its delimiter and its header.
    label_columns: Sequence[str] = ()  # These hold no quantities, whatever they look like.

    def __post_init__(self) -> None:
        if self.decimal is not None:
            one_of("decimal mark", self.decimal, ".,")
        if self.skip is not None:
            whole_number("--skip", self.skip, 0)
        if self.delimiter is not None:
            character = "\t" if self.delimiter == "\\t" else DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if len(character) != 1 or character in '"\r\n':
                raise ValueError(f"a delimiter is one character, 'tab', 'space' or 'none', not {self.delimiter!r}")
            object.__setattr__(self, "delimiter", character)
