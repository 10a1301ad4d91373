"""Figures. Each function returns a matplotlib `Figure` and leaves pyplot alone; most draw on a given `ax` too."""

from pymoo_mogp.plots.canvas import figure_bytes, save_figure
from pymoo_mogp.plots.comparisons import plot_boxes, plot_convergence
from pymoo_mogp.plots.curves import plot_curve
from pymoo_mogp.plots.fits import plot_confusion, plot_predictions, plot_residuals, plot_scores
from pymoo_mogp.plots.fronts import plot_attainment, plot_front, plot_front_3d, plot_parallel
from pymoo_mogp.plots.gantt import plot_gantt
from pymoo_mogp.plots.ranks import plot_ranks
from pymoo_mogp.plots.traces import plot_trace
from pymoo_mogp.plots.trees import plot_regions, plot_tree

__all__ = [
    "figure_bytes",
    "plot_attainment",
    "plot_boxes",
    "plot_confusion",
    "plot_convergence",
    "plot_curve",
    "plot_front",
    "plot_front_3d",
    "plot_gantt",
    "plot_parallel",
    "plot_predictions",
    "plot_ranks",
    "plot_regions",
    "plot_residuals",
    "plot_scores",
    "plot_trace",
    "plot_tree",
    "save_figure",
]
