import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from pymoo_mogp.plots import (
    figure_bytes,
    plot_attainment,
    plot_boxes,
    plot_convergence,
    plot_front,
    plot_front_3d,
    plot_parallel,
    plot_ranks,
    plot_trace,
    save_figure,
)

F = np.array([[1.0, 4.0, 2.0], [3.0, 2.0, 6.0]])
AWKWARD = r"_$\frac{a$ <b>&"


def test_a_pymoo_result_and_its_population_are_drawn():
    result = minimize(get_problem("zdt1"), NSGA2(pop_size=10), ("n_gen", 2), seed=1)
    ax = plot_front({"front": result, "all": result.pop}).axes[0]
    np.testing.assert_array_equal(ax.collections[0].get_offsets(), result.F)
    assert len(ax.collections[1].get_offsets()) == 10


def test_a_front_shows_the_chosen_objectives_negated():
    ax = plot_front(F, objectives=(2, 0), negate=True, labels=["a", "b", "c"]).axes[0]
    assert ax.collections[0].get_offsets().tolist() == [[-2, -1], [-6, -3]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("c", "a")


def test_parallel_coordinates_share_one_scale_and_allow_an_empty_front():
    ax = plot_parallel({"a": F[:1], "b": F[1:], "infeasible": None}, normalise=True).axes[0]
    assert ax.collections[0].get_segments()[0][:, 1].tolist() == [0, 1, 0]


def test_convergence_draws_the_median_of_the_finite_values():
    ax = plot_convergence({"a": ([1, 2], [[1, np.inf], [2, 4], [9, 6]])}).axes[0]
    assert ax.lines[0].get_ydata().tolist() == [2, 5]


@pytest.mark.parametrize(
    "draw",
    [
        lambda: plot_front({AWKWARD: F}),
        lambda: plot_front_3d({AWKWARD: F}),
        lambda: plot_attainment({AWKWARD: [F[:, :2]]}),
        lambda: plot_parallel(F, title=AWKWARD),
        lambda: plot_boxes({AWKWARD: [1, 2, 3], "empty": []}),
        lambda: plot_convergence({AWKWARD: ([1, 2], F[:, :2])}),
        lambda: plot_trace({"generation": [1, 2], AWKWARD: [3, 4]}),
    ],
)
def test_names_stay_text(draw):
    assert AWKWARD in ElementTree.fromstring(figure_bytes(draw(), "svg")).itertext()


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda: plot_front(None), "no point to draw"),
        (lambda: plot_front({"a": F, "b": F[:, :2]}), "differ in their number"),
        (lambda: plot_front(F, objectives=(0, 3)), "between 0 and 2"),
        (lambda: plot_trace({"generations": [1], "a": [1]}), "did you mean 'generations'"),
        (lambda: plot_trace({"generation": [1], "a": [1, 2]}), "'a' has 2 values"),
    ],
)
def test_bad_input_is_named(draw, cause):
    with pytest.raises(ValueError, match=cause):
        draw()


def test_saving_follows_the_ending(tmp_path):
    save_figure(plot_front(F), tmp_path / "front.PDF")
    assert (tmp_path / "front.PDF").read_bytes().startswith(b"%PDF")
    with pytest.raises(ValueError, match="figure format"):
        save_figure(plot_front(F), tmp_path / "front.doc")


def test_pyplot_is_never_imported():
    code = "import sys, pymoo_mogp.plots as p; p.figure_bytes(p.plot_front([[1, 2]]), 'png'); print(*sys.modules)"
    assert "matplotlib.pyplot" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_three_objectives_are_all_drawn_with_the_true_front():
    ax = plot_front_3d(F, known_front=np.eye(3), negate=True).axes[0]
    assert np.transpose(ax.collections[0]._offsets3d).tolist() == (-F).tolist()
    assert (len(ax.collections), ax.get_zlabel()) == (2, "-f3")


@pytest.mark.parametrize("sign", [1, -1])
def test_the_attainment_line_is_what_half_of_the_runs_reach(sign):
    runs = [sign * np.array(front) for front in ([[0, 3], [2, 1]], [[1, 2], [3, 0]], [[1, 4], [4, 2]])]
    line = plot_attainment({"a": runs, "infeasible": [None]}, maximise=sign < 0).axes[0].lines[0]
    assert (sign * line.get_xydata()).tolist() == [[1, 4], [1, 3], [2, 2], [3, 1], [4, 1]]
    with pytest.raises(ValueError, match="one for each run"):
        plot_attainment(runs[0])


@pytest.mark.parametrize(("difference", "bars"), [(1.0, [[1.2, 2.0], [2.0, 2.9]]), (0.5, []), (None, [[1.2, 4.0]])])
def test_bars_join_ranks_within_the_critical_difference(difference, bars):
    ax = plot_ranks({"a": 4.0, "b": 1.2, "c": 2.9, "d": 2.0}, difference).axes[0]
    assert [list(line.get_xdata()) for line in ax.lines if line.get_gid()] == bars
