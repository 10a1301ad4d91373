"""Which columns of a table a template needs, and the rows that have them all."""

from collections.abc import Mapping, Sequence

import numpy as np

from pymoo_mogp.tables.table import Table, listed
from pymoo_mogp.templates.doubts import doubts_about
from pymoo_mogp.templates.parsing import parse_template
from pymoo_mogp.trees.printing import quoted


def columns_named(
    template: str, table: Table, roles: Mapping[str | None, str], as_text: Sequence[str], notes: list[str]
) -> dict[str, bool]:
    """Each with whether it serves as a number, and not only to name groups. `roles` has those that have other uses."""
    names = [column.name for column in table.columns]
    parsed = parse_template(template, names, ())
    named = {names[column]: False for column in parsed.constants.values() if column is not None}
    named |= {names[column]: True for *_, column in parsed.spans}
    for name, is_number in named.items():
        if name in roles:
            raise ValueError(f"the template uses the column {name!r}, which is {roles[name]}")
        if is_number and (name in as_text or not table.column(name).is_numeric):
            hint = f"a constant for each of its labels is written like A[{quoted(name)}]"
            raise ValueError(f"the template uses {name!r} as a number, but that column is text; {hint}")
    if not named:
        raise ValueError(f"the template uses none of the columns, which are {listed(names)}")
    notes += [f"warning: {doubt}" for doubt in doubts_about(parsed, names)]
    return named


def complete_rows(table: Table, named: Mapping[str, bool], notes: list[str]) -> Table:
    """A median in the place of a missing value would bias the constants."""
    for name, is_number in named.items():
        table.check_calculated(column := table.column(name))
        if is_number:
            is_missing = np.isnan(table.numbers_of(column, table.decimal_of(column, []), may_have_gaps=True))
        else:
            is_missing = column.labels() == ""
        if is_missing.all():
            raise ValueError(f"the template uses {name!r}, which has no values in the rows that are left")
        if is_missing.any():
            notes.append(f"left out, because {name!r} is missing: line {listed(table.lines[is_missing])}")
            table = table.take(np.flatnonzero(~is_missing))
    return table
