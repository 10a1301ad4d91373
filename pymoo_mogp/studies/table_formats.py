"""A table as HTML, Markdown and LaTeX. Whatever a cell holds stays text."""

import html
import re
from collections.abc import Callable

from pymoo_mogp.exports.latex import escaped
from pymoo_mogp.studies.tables import ReportTable

# At the start of a row, these would be read as part of the line break before it.
_ROW_MARKS = str.maketrans({letter: "{" + letter + "}" for letter in "[]*"})


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$#!])", r"\\\1", text)


def latex_text(text: str) -> str:
    return escaped(text).translate(_ROW_MARKS)


def as_html(table: ReportTable) -> str:
    def line(cells: list[str], tag: str) -> str:
        kinds = ["label"] * table.n_labels + ["number"] * (len(cells) - table.n_labels)
        return "".join(f'<{tag} class="{kind}">{cell}</{tag}>' for kind, cell in zip(kinds, cells, strict=True))

    header, *rows = _cells(table, html.escape, "<b>{}</b>")
    body = "".join(f"<tr>{line(row, 'td')}</tr>\n" for row in rows)
    notes = "".join(f'<p class="note">{html.escape(note)}</p>' for note in table.notes)
    return (
        f'<div class="table"><table><caption>{html.escape(table.title)}</caption>\n'
        f"<thead><tr>{line(header, 'th')}</tr></thead>\n<tbody>{body}</tbody></table>{notes}</div>"
    )


def as_markdown(table: ReportTable) -> str:
    header, *rows = _cells(table, markdown_text, "**{}**")
    rule = [":--"] * table.n_labels + ["--:"] * (len(header) - table.n_labels)
    grid = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    return "\n\n".join([f"## {markdown_text(table.title)}", grid, *map(markdown_text, table.notes)])


def as_latex(table: ReportTable) -> str:
    header, *rows = (" & ".join(row) + r" \\" for row in _cells(table, latex_text, r"\textbf{{{}}}"))
    columns = "l" * table.n_labels + "r" * (len(table.header) - table.n_labels)
    caption = latex_text(" ".join([f"{table.title}.", *table.notes]))
    opening = [
        r"\begin{table}[htbp]",
        r"\centering\small",
        rf"\caption{{{caption}}}",
        rf"\begin{{tabular}}{{{columns}}}",
    ]
    return "\n".join(
        [*opening, r"\toprule", header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", r"\end{table}"]
    )


def _cells(table: ReportTable, escape: Callable[[str], str], bold: str) -> list[list[str]]:
    return [
        [
            bold.format(escape(cell)) if (row, column) in table.bold else escape(cell)
            for column, cell in enumerate(cells)
        ]
        for row, cells in enumerate([table.header, *table.rows], -1)
    ]
