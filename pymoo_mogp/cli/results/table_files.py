"""Fits an estimator to a table that was read from a file, and saves the results."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import confusion_matrix

from pymoo_mogp._files import write_atomically, write_csv
from pymoo_mogp.exports.model import Model
from pymoo_mogp.plots.canvas import save_figure
from pymoo_mogp.plots.curves import plot_curve
from pymoo_mogp.plots.fits import plot_confusion, plot_predictions, plot_scores
from pymoo_mogp.regression.budget import Watcher
from pymoo_mogp.sklearn.base import SymbolicEstimator
from pymoo_mogp.sklearn.classifier import SymbolicClassifier
from pymoo_mogp.sklearn.regressor import SymbolicRegressor
from pymoo_mogp.tables.training_set import TrainingSet

RESULT_FILES = ("model.json", "front.csv", "constants.csv", "report.txt", "front.png", "fit.png")
_MOST_ROWS_WITH_INTERVALS = 2000


def fitted(data: TrainingSet, settings: dict[str, Any], progress: Watcher, units: dict[str, Any]) -> SymbolicEstimator:
    """Groups that are the target's classes give one objective a class."""
    X = pd.DataFrame(data.X, columns=[source.variable for source in data.inputs.sources], copy=False)
    estimator: SymbolicEstimator
    if not data.is_classification:
        if "class_weight" in settings:
            raise ValueError("--class-weight has no effect in a regression")
        columns = {"sample_weight": data.weights, "sigma": data.sigma, "groups": data.groups}
        estimator = SymbolicRegressor(**settings).fit(X, data.y, **columns, progress=progress, **units)
    elif "huber_delta" in settings:
        raise ValueError("--huber-delta has no effect in a classification")
    elif data.group in (None, data.target):
        estimator = SymbolicClassifier(per_class=data.group is not None, **settings)
        estimator.fit(X, data.y, data.weights, progress=progress)
    else:
        raise ValueError(f"in a classification the groups can only be the classes: --group {data.target}")
    estimator.model_ = replace(estimator.model_, target=data.target, inputs=data.inputs)
    return estimator


def save_results(folder: Path, estimator: SymbolicEstimator, data: TrainingSet, report: list[str]) -> None:
    """The pictures come last, since they take longer and matter less."""
    model, front = estimator.model_, estimator.front_
    model.save(folder / "model.json", overwrite=True)
    for name, table in ("front.csv", front), ("constants.csv", estimator.constants_):
        write_csv(folder / name, list(table), table.astype(object).where(table.notna(), None).to_numpy().tolist())
    write_atomically(folder / "report.txt", "\n".join([*report, ""]).encode(errors="replace"))
    score = "accuracy" if data.is_classification else "R²"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        save_figure(plot_scores(front, score=score), folder / "front.png")
        if model.classes is None:
            figure = _plot_fit(model, data)
        else:
            counts = confusion_matrix(np.searchsorted(estimator.classes_, data.y), model.class_numbers(data.X))
            figure = plot_confusion(counts, model.classes, target=data.target)
        save_figure(figure, folder / "fit.png")


def _plot_fit(model: Model, data: TrainingSet) -> Figure:
    """The curve itself where the table has one variable."""
    if (column := _only_variable(model, data.X)) is not None:
        figure = plot_curve(model, data.X, data.y, column=column, sigma=data.sigma)
        is_relative = model.uncertainty is not None and model.uncertainty.noise in ("relative", "log")
        if is_relative and data.y.max() > 100 * data.y.min() > 0:
            figure.axes[0].set(yscale="log", ylim=(data.y.min() / 3, data.y.max() * 3))
        return figure
    interval = None
    if model.uncertainty is not None and len(data.y) <= _MOST_ROWS_WITH_INTERVALS:
        interval = model.predict_interval(data.X, kind="observation", sigma=data.sigma)
    return plot_predictions(data.y, model.predict(data.X), target=data.target, interval=interval)


def _only_variable(model: Model, X: np.ndarray) -> int | None:
    """Within each of a template's groups."""
    if (template := model._template) is None:
        return 0 if len(model.variables) == 1 else None
    table = pd.DataFrame(template.coded(X))
    within = table.groupby(template.indexes or np.zeros(len(table)))[sorted(template.numbers)].nunique()
    varying = within.columns[within.max() > 1]
    return int(varying[0]) if len(varying) == 1 else None
