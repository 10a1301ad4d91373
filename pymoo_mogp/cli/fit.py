"""`mogp fit`."""

import re
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from pymoo_mogp._printable import printable
from pymoo_mogp.cli import run_options as shared
from pymoo_mogp.cli import search_options as prior
from pymoo_mogp.cli import table_options as tables
from pymoo_mogp.cli.printing import console, print_columns, progress_bar, shortened
from pymoo_mogp.cli.run_options import option

_MOST_SHOWN_ROWS, _MOST_SHOWN_CONSTANTS = 15, 30


def fit(
    context: typer.Context,
    table: tables.TableFile,
    target: Annotated[str, option("COL", "The column to predict, by name or by number from 1.")],
    out: shared.Out = None,
    seed: shared.Seed = 1,
    generations: Annotated[
        int | None, option("N", "The length of the search.", default="200, without --max-time")
    ] = None,
    max_time: Annotated[float | None, option("S", "The most seconds to search for.")] = None,
    max_size: Annotated[int, option("N", "The most nodes in a formula.")] = 30,
    primitives: Annotated[
        str | None, option("LIST", "", default="+,-,*,/,square,sqrt,exp,log,sin,cos,tanh,pow")
    ] = None,
    loss: Annotated[str | None, option("NAME", "mse, mae, relative, log, huber or poisson.", default="mse")] = None,
    huber_delta: Annotated[
        float | None, option("ERROR", "Where the Huber loss turns linear.", default="from the data")
    ] = None,
    sigma: Annotated[str | None, option("COL", "The column of the target's known standard errors.")] = None,
    weights: Annotated[str | None, option("COL", "The column of the rows' weights.")] = None,
    round_constants: Annotated[
        bool, typer.Option("--round-constants/--no-round-constants", help="Let a constant become 2, 1/3, pi and so on.")
    ] = True,
    class_weight: Annotated[str | None, option("balanced", "Give all classes the same total weight.")] = None,
    classify: Annotated[bool, typer.Option("--classify", help="The target's numbers are classes.")] = False,
    group: Annotated[str | None, option("COL", "Make the error of each of this column's values an objective.")] = None,
    ignore: Annotated[list[str] | None, option("COL", "Leave a column out. May repeat.")] = None,
    text: Annotated[list[str] | None, option("COL", "Take a column's values as categories. May repeat.")] = None,
    header: tables.Header = None,
    skip: tables.Skip = None,
    delimiter: tables.Delimiter = None,
    quotes: tables.Quotes = None,
    missing: tables.Missing = None,
    keep_rows: tables.KeepRows = False,
    decimal: tables.Decimal = None,
    sheet: tables.Sheet = None,
    encoding: tables.Encoding = None,
    overwrite: shared.Overwrite = False,
    unit: prior.Unit = None,
    constant_unit: prior.ConstantUnit = None,
    units: prior.Units = None,
    start: prior.Start = None,
    warm_start: prior.WarmStart = None,
    increasing: prior.Increasing = None,
    decreasing: prior.Decreasing = None,
    cost: prior.Cost = None,
    nesting: prior.Nesting = None,
    template: prior.TemplateText = None,
    start_value: prior.StartValue = None,
    bound: prior.Bound = None,
) -> None:
    """Find formulas that predict one column of a table from the others."""
    from pymoo_mogp.cli.results.fit_folder import ready_for_results
    from pymoo_mogp.cli.results.result_files import out_folder
    from pymoo_mogp.cli.results.stop_signals import stop_signals
    from pymoo_mogp.cli.results.table_files import fitted, save_results
    from pymoo_mogp.tables.reading import read_table
    from pymoo_mogp.tables.training_set import training_set

    names = None if primitives is None else primitives.replace(",", " ").split()
    settings = shared.given(
        generations=generations, max_time=max_time, primitives=names, loss=loss, huber_delta=huber_delta
    )
    settings |= shared.given(class_weight=class_weight, round_constants=None if round_constants else False)
    settings |= {"max_size": max_size, "random_state": seed}
    settings |= prior.of_template(template, start_value or (), bound or ())
    with out_folder(out, "fit") as folder, ready_for_results(folder, overwrite):
        known = {"known_name": target, "label_columns": text or (), "missing": missing or ()}
        data = training_set(
            read_table(table, **tables.reading_options(context), **known),
            target,
            classify=classify,
            group=group,
            ignore=ignore or (),
            as_text=text or (),
            keep_rows=keep_rows,
            sigma=sigma,
            weights=weights,
            template=template,
        )
        settings |= prior.knowledge(
            data, start or (), warm_start, increasing or (), decreasing or (), cost or (), nesting or ()
        )
        given_units = prior.units(data, unit or (), constant_unit or (), units, settings.get("bounds"))
        tables.print_notes(data.notes)
        summary = f"{len(data.y):,} rows and {data.X.shape[1]:,} variable(s), to predict {data.target!r}"
        typer.echo(summary, err=True)
        with stop_signals() as signals, _share_bar() as show:
            with warnings.catch_warnings(record=True) as caught:
                estimator = fitted(data, settings, lambda share: show(share) or bool(signals), given_units)
            advice = [f"warning: {_in_flags(str(each.message))}" for each in caught]
            advice = [line for line in dict.fromkeys(advice) if line not in data.notes]
            formulas, errors = [*map(printable, _formulas(estimator.model_))], _error_bars(estimator.constants_)
            ran = f"{estimator.n_generations_:,} generations, with {settings}"
            save_results(
                folder, estimator, data, [f"{table.name}: {summary}", *data.notes, ran, *formulas, *errors, *advice]
            )
    tables.print_notes(advice)
    _print_front(estimator, data.X, "accuracy" if data.is_classification else "R2")
    if len(errors) > _MOST_SHOWN_CONSTANTS + 2:
        half = _MOST_SHOWN_CONSTANTS // 2
        errors[1 + half : -half] = [f"  ... constants.csv has all {len(errors) - 1:,}"]
    typer.echo("\n".join(["", *formulas, *errors, f"The results are in {typer.format_filename(folder)}"]))
    if signals:
        typer.echo("Stopped early.", err=True)
        raise typer.Exit(128 + signals[0])


def _formulas(model: Any) -> list[str]:
    """A template's named constants are shown with their errors."""
    if not model.templates:
        return str(model).splitlines()
    texts = (
        f"{title} = " + "\n  ".join(each._lines()) for title, each in zip(model.titles, model.templates, strict=True)
    )
    return [line for text in texts for line in text.splitlines()]


def _error_bars(constants: Any) -> list[str]:
    from pymoo_mogp.regression.fit import error_bars

    parts = constants.groupby("class", sort=False) if "class" in constants else [(None, constants)]
    lines = [
        "  " + printable(line if label is None else f"{label}: {line}")
        for label, part in parts
        for line in error_bars(part.reset_index(), "+-")
    ]
    return ["Fitted constants, with standard errors:", *lines] if lines else []


def _in_flags(message: str) -> str:
    """An estimator's advice, with the flags in the place of its arguments."""
    message = re.sub(
        r'\b(max_size|loss)="?(\w+)"?', lambda match: f"--{match[1].replace('_', '-')} {match[2]}", message
    )
    message = message.replace("in constant_units", "with --constant-unit")
    return message.replace("give sigma", "pass the errors with --sigma").replace("equal bounds", "--bound NAME=X:X")


@contextmanager
def _share_bar() -> Iterator[Callable[[float], bool]]:
    """A bar on a terminal, and elsewhere a line every few seconds."""
    from rich import progress as bars

    logged_at = time.monotonic()

    def show(share: float) -> bool:
        nonlocal logged_at
        draw(share, 1)
        if not sys.stderr.isatty() and time.monotonic() - logged_at >= 5:
            logged_at = time.monotonic()
            typer.echo(f"searching: {share:.0%}", err=True)
        return False

    with progress_bar("searching", bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeElapsedColumn()) as draw:
        yield show


def _print_front(estimator: Any, X: Any, score: str) -> None:
    """Rows from end to end of the front, and always the picked ones."""
    from pymoo_mogp.trees.rewriting.text import short_text

    front = estimator.front_
    if (template := estimator.model_._template) is not None and not template.sets:  # A curve fit has no front.
        typer.echo(f"{score} on all rows: {', '.join(f'{value:.6g}' for value in front['train_score'])}")
        return
    step = -(-len(front) // _MOST_SHOWN_ROWS)
    shown = front[front["picked"] | ((len(front) - 1 - front.index) % step == 0)]
    columns = {"": ["*" if picked else "" for picked in shown["picked"]]}
    if "class" in shown:
        columns["class"] = [printable(label)[:16] for label in shown["class"]]
    columns["size"] = [*map(str, shown["size"])]
    for heading, name in ((f"training {score}", "train_score"), ("validation", "validation_score")):
        columns[heading] = [f"{value:.4f}" if abs(value) < 100 else f"{value:.2g}" for value in shown[name]]
    room = max(20, console().width - sum(max(map(len, [name, *cells])) + 2 for name, cells in columns.items()))
    if estimator.model_.templates:  # The template itself is the same in every row.
        texts = (estimator._fit_at(row).template._lines(4) for row in shown.index)
        formulas = [printable("; ".join(lines[1:] or lines)) for lines in texts]
    else:
        formulas = [printable(short_text(estimator._trees[row], X, 4)) for row in shown.index]
    print_columns(columns | {"formula": shortened(formulas, room)}, ["class", "formula"])
    console().print("* is the pick. front.csv has every formula in full.")
