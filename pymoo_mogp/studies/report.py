"""Writing a study's results as a CSV file, tables, figures and one page."""

import re
import warnings
from pathlib import Path

from pymoo_mogp._files import write_atomically, write_csv
from pymoo_mogp.studies import page
from pymoo_mogp.studies.execution import package_versions
from pymoo_mogp.studies.fronts import CUT_RULE
from pymoo_mogp.studies.results import Results
from pymoo_mogp.studies.table_formats import as_html, as_latex, as_markdown, markdown_text
from pymoo_mogp.studies.tables import HOW_TO_READ, failure_table, problem_tables, rank_tables, setup_table

_WIDE_INCHES = 7


def write_report(results: Results) -> Path:
    """Write results.csv, tables.md, tables.tex, figures/ and report.html beside the runs. Returns the page's path."""
    study, folder = results.study, results.folder
    write_csv(folder / "results.csv", list(results.rows[0]), (list(row.values()) for row in results.rows))
    versions = ", ".join(f"{package} {version}" for package, version in package_versions().items())
    opening = [
        f"{len(results.runs)} runs, {len(study.seeds)} seeds. {versions}.",
        CUT_RULE.format(size=study.max_front),
        HOW_TO_READ,
    ]
    overview = [*([failure_table(results)] if results.failures else []), *rank_tables(results)]
    by_problem = {name: [setup_table(results, name), *problem_tables(results, name)] for name in results.scores}
    tables = [*overview, *(table for group in by_problem.values() for table in group)]
    markdown = [f"# {markdown_text(study.name)}", *map(markdown_text, opening), *map(as_markdown, tables)]
    latex = ["\n".join(f"% {line}" for line in (r"Needs \usepackage{booktabs}.", *opening)), *map(as_latex, tables)]
    for name, blocks in (("tables.md", markdown), ("tables.tex", latex)):
        write_atomically(folder / name, ("\n\n".join(blocks) + "\n").encode())

    stems: set[str] = set()
    sections = {
        problem: as_html(setup) + page.flow(map(as_html, others)) + page.grid(_save_pictures(results, problem, stems))
        for problem, (setup, *others) in by_problem.items()
    }
    text = page.document(study.name, [*map(page.paragraph, opening), *map(as_html, overview)], sections)
    write_atomically(folder / "report.html", text.encode())
    return folder / "report.html"


def _save_pictures(results: Results, problem: str, stems: set[str]) -> list[str]:
    """Save each figure as SVG and PDF, and return them as HTML."""
    # matplotlib is slow to import, and workers, which import this package, never draw.
    from pymoo_mogp.plots import figure_bytes, save_figure
    from pymoo_mogp.studies.figures import problem_pictures

    folder = results.folder / "figures"
    folder.mkdir(exist_ok=True)
    shown = []
    for name, figure, caption, formula in problem_pictures(results, problem):
        stem = _unused_stem(f"{_file_safe(problem)}-{_file_safe(name)}", stems)
        svg = figure_bytes(figure, "svg")
        write_atomically(folder / f"{stem}.svg", svg)
        figure.set_layout_engine("none")  # laying out is half the cost of saving, and is done by now
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Glyph .* missing")  # it would come for each letter and figure
            save_figure(figure, folder / f"{stem}.pdf")
        shown.append(page.picture(svg, caption, formula, is_wide=figure.get_figwidth() > _WIDE_INCHES))
    return shown


def _file_safe(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:60] or "unnamed"


def _unused_stem(wanted: str, stems: set[str]) -> str:
    stem, copy = wanted, 1
    while stem in stems:
        copy += 1
        stem = f"{wanted}-{copy}"
    stems.add(stem)
    return stem
