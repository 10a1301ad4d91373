"""A job shop's schedule as a Gantt chart."""

from typing import TYPE_CHECKING

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pymoo_mogp.plots.canvas import finish, open_axes

if TYPE_CHECKING:
    from pymoo_mogp.problems.jobshop.problem import ShopSchedule

_MOST_BARS = 700


def plot_gantt(
    schedule: "ShopSchedule", *, window: tuple[float, float] | None = None, title: str = "", ax: Axes | None = None
) -> Figure:
    """Draw a row for each machine and a bar for each operation, coloured by its job.

    Parameters
    ----------
    schedule : ShopSchedule
        From `JobShop.schedule`.
    window : (float, float), optional
        The span of time to show. By default it is everything, or for a long schedule the first 700 operations after
        the warm-up.
    title : str
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> from pymoo_mogp import JobShop
    >>> figure = plot_gantt(JobShop.static(n_jobs=6, n_machines=4).schedule("SPT"))
    """
    shop, starts, ends = schedule.shop, schedule.starts, schedule.ends
    if window is None:
        window = 0.0, schedule.makespan
        if np.count_nonzero(shop.routes >= 0) > _MOST_BARS:
            later = np.sort(starts[starts >= shop.releases[shop.warm_up]])
            window = later[0], later[_MOST_BARS] if len(later) > _MOST_BARS else schedule.makespan
    jobs, steps = np.nonzero((ends > window[0]) & (starts < window[1]))
    machines, lefts, widths = shop.routes[jobs, steps], starts[jobs, steps], shop.times[jobs, steps]
    ax = open_axes(ax, 10.0, min(12.0, 1.2 + 0.28 * shop.n_machines))
    colours = matplotlib.colormaps["tab20"](jobs % 20)
    ax.barh(machines, widths, 0.8, lefts, color=colours, edgecolor="white", linewidth=0.4)
    for job, machine, left, width in zip(jobs, machines, lefts, widths, strict=True):
        is_inside = left >= window[0] and left + width <= window[1]
        if is_inside and width > 0.008 * len(str(job)) * (window[1] - window[0]):
            ax.text(left + width / 2, machine, str(job), ha="center", va="center", size=6).set_in_layout(False)
    ax.set(xlim=(window[0], max(window[1], window[0] + 1e-9)), ylim=(shop.n_machines - 0.5, -0.5))
    ax.yaxis.set_major_locator(MaxNLocator(20, integer=True))
    return finish(ax, title, "time", "machine")
