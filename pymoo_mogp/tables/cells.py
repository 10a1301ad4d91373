"""What a cell's text means: a number in either convention, a date, or nothing."""

import re
import unicodedata
from collections.abc import Sequence

# Ends a cell that a workbook or a Parquet file holds as a number, and whose point is so beyond doubt.
EXACT = "\u2063"
# Stands for a workbook's formula whose value is not stored.
UNCALCULATED = "=formula"
COMMENT_MARKS = ("#", "##", "%", "//", "!", ";")

_MISSING = frozenset(
    ("", "na", "n/a", "n.a.", "nan", "-nan", "null", "?", "-", "--", "\u2013", "\u2014", ".", "\\n", "<na>")
)
_SPREADSHEET_ERROR = re.compile(r"#(n/a|nv|div/0!|value!|ref!|num!|name\?|null!)")
# Typeset spaces and minus signs, and the full-width forms of East Asian keyboards.
_AS_ASCII = str.maketrans("\u00a0\u202f\u2009\u2212\u2013", "   --") | {0xFEE0 + code: code for code in range(33, 127)}
_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_DAY = rf"\d{{1,4}}([-/.]) ?\d\d?\1 ?\d{{1,4}}|(?:\d\d?\.?[- ])?{_MONTH}[- ](?:\d\d?,? )?\d{{2,4}}|\d{{4}}-\d\d"
_DATE = re.compile(rf"(?:{_DAY})(?:,?[ T]\d\d?:\d\d.*)?|\d\d?:\d\d(?::[\d.]+)?(?: ?[ap]m)?", re.IGNORECASE)
_NUMBERS = {
    decimal: re.compile(
        rf"(?P<open>\()?(?P<sign>[-+]?)(?:[$€£¥] ?(?P<late_sign>-?))?"
        rf"(?=[{decimal}]?\d)(?P<whole>[1-9]\d{{0,2}}(?P<gap>[{other} '\u2019])\d{{3}}(?:(?P=gap)\d{{3}})*|\d*)"
        rf"(?:[{decimal}](?P<fraction>\d*))?(?:[eE](?P<exponent>[-+]?\d{{1,4}}))?"
        r"(?: ?(?P<percent>%)| ?[$€£¥])?(?(open)\)|(?P<last_sign>-)?)"
    )
    for decimal, other in (".,", ",.")
}


def cleaned(cell: str) -> str:
    """Without the padding and the invisible marks that copying and exporting leave."""
    text = unicodedata.normalize("NFC", cell).strip().strip("\u200b\u200e\u200f\ufeff" + EXACT).strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING or bool(_SPREADSHEET_ERROR.fullmatch(text.lower()))


def is_comment(row: list[str]) -> bool:
    """A cell such as #N/A, #1 or #f00 does not begin one."""
    return row[0] in COMMENT_MARKS or row[0].startswith(("# ", "##"))


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


def is_number(text: str) -> bool:
    return number_in(text, ".") is not None or number_in(text, ",") is not None


def number_in(text: str, decimal: str) -> float | None:
    """Reads thousands separators, currency signs, percentages, and an accountant's brackets for a minus."""
    plain = text if text.isascii() else text.translate(_AS_ASCII)
    match = _NUMBERS[decimal].fullmatch(plain.removeprefix("'"))
    if match is None:
        return float(text) if re.fullmatch("[-+]?inf(inity)?", text, re.IGNORECASE | re.ASCII) else None
    is_negative = match["open"] or "-" in (match["sign"], match["late_sign"], match["last_sign"])
    whole = match["whole"].replace(match["gap"] or " ", "")
    exponent = int(match["exponent"] or 0) - 2 * bool(match["percent"])
    return float(f"{'-' if is_negative else ''}0{whole}.{match['fraction'] or 0}e{exponent}")


def number_of(cell: str, decimal: str) -> float | None:
    """`number_in` for a cell as it stands in the file."""
    return number_in(cleaned(cell), "." if cell.endswith(EXACT) else decimal)


def values_of(texts: Sequence[str], decimal: str) -> list[float]:
    """The numbers that a user may mean by `texts`, in a column with this mark. A point may always be a decimal one."""
    values: list[float | None] = []
    for text in map(cleaned, texts):
        own = number_in(text, decimal)
        values.append(number_in(text, "," if decimal == "." else ".") if own is None else own)
        if "," not in text:
            values.append(number_in(text, "."))
    return [value for value in values if value is not None]
