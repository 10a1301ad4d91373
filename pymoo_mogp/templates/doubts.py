"""Names in a template that are valid, but probably not what was meant."""

import difflib
import re
from collections.abc import Iterator, Sequence

from pymoo_mogp.templates.parsing import SYNONYMS, Parsed, bare
from pymoo_mogp.trees.builtin import BUILTIN_NAMED
from pymoo_mogp.trees.printing import quoted

_ALIKE, _SHORT = 0.75, 2
_USUAL = [name for name, each in BUILTIN_NAMED.items() if len(each.slopes) == 1 and each.returns is float]
# Other programs know these, so whoever writes one may not mean it to be searched for.
_KNOWN_ELSEWHERE = """
arccot arcsec arctg cbrt ceil cosec cot coth csc erfinv expit factorial floor gamma heaviside hypot j0 j1 lg
lgamma logit mod sec sech sigmoid sinc tg where
"""


def doubts_about(parsed: Parsed, columns: Sequence[str]) -> Iterator[str]:
    used = {column for *_, column in parsed.spans} | {*parsed.constants.values()} - {None}
    for name in parsed.constants:
        near = [column for place, column in enumerate(columns) if _is_near(name, bare(column), place in used)]
        if near:
            yield (
                f"{name!r} is no column, so it is fitted as a constant; if you meant the column {near[0]!r}, "
                f"write {quoted(near[0])}"
            )
        elif name in _USUAL and name != "sign":
            yield f"{name!r} has no brackets, so it is fitted as a constant; the function is {name}(...)"
    if "e" in parsed.constants and ("pow", ~list(parsed.constants).index("e")) in zip(
        parsed.tokens, parsed.tokens[1:], strict=False
    ):
        yield "'e' is fitted like any other constant; for a power of Euler's number, write exp(...)"
    for name in parsed.unknowns:
        known = [each for each in (*_USUAL, *SYNONYMS) if _is_alike(name.casefold(), each)]
        if known or name.casefold() in _KNOWN_ELSEWHERE.split():
            nearest = max(known, key=lambda each: _likeness(name.casefold(), each), default=None)
            advice = f"did you mean {nearest}?" if known else "write it out, or add it to the primitives"
            yield f"{name!r} is no known function, so a formula is searched for it; {advice}"
    if not used:
        yield f"the template uses none of the columns, which are {', '.join(map(quoted, columns[:20]))}"


def _is_near(name: str, column: str, is_used: bool) -> bool:
    """Beside a column that is used, `T0`, `T_ref` and `T` for `t` are everyday names of constants."""
    own, other = (re.sub(r"[\W_]", "", re.sub(r"\(.*\)\s*$", "", each)).casefold() for each in (name, column))
    if own == other:
        return not is_used or len(own) > _SHORT
    if re.fullmatch(r"x\d+", column) and re.fullmatch(r"x\d*", own):  # An array's columns.
        return own != "x" or not is_used
    return not (is_used and name.startswith(column) and not name[len(column)].islower()) and _is_alike(own, other)


def _is_alike(one: str, other: str) -> bool:
    if min(len(one), len(other)) <= _SHORT:
        return one == other
    return _likeness(one, other) >= _ALIKE or sorted(one) == sorted(other) or (len(one) > 3 and other.startswith(one))


def _likeness(one: str, other: str) -> float:
    return difflib.SequenceMatcher(None, one, other).ratio()
