from itertools import combinations

import numpy as np
import pytest

from pymoo_mogp import Primitive
from pymoo_mogp.plots import plot_regions, plot_tree
from pymoo_mogp.trees.primitives import Primitives


def test_arguments_hang_below_their_node_from_left_to_right():
    ax = plot_tree(Primitives().parse("ifltz(x, sin(y), 1.23456789)")).axes[0]
    drawn = {text.get_text(): tuple(text.get_position()) for text in ax.texts}
    assert drawn == {"ifltz": (1, 0), "x": (0, -1), "sin": (1, -1), "y": (1, -2), "1.235": (2, -1)}


def test_a_single_node_is_drawn():
    assert [text.get_text() for text in plot_tree(Primitives().parse("x")).axes[0].texts] == ["x"]


def test_regions_follow_the_sign_and_ring_the_misses():
    points = [[1, 1], [-1, -1], [1, -2], [0, 0]]
    ax = plot_regions(Primitives().parse("y"), points, [1, -1, 1, 1], resolution=2).axes[0]
    np.testing.assert_array_equal(ax.images[0].get_array(), [[-1, -1], [1, 1]])
    assert ax.collections[-1].get_offsets().tolist() == [[1, -2], [0, 0]]


def test_regions_need_two_classes():
    with pytest.raises(ValueError, match="two classes, not 3"):
        plot_regions(Primitives().parse("y"), np.eye(3, 2), [0, 1, 2])


def test_long_labels_hide_no_node():
    text, name = "Dear Sir or Madam, thank you for your order. " * 2, "a_variable_with_a_very_long_name_indeed"
    cat = Primitive("cat", lambda a, b: a + b, argument_types=[str, str], returns=str)
    tree = Primitives([cat], {name: str}, {str: [text]}, str).parse(
        f"cat(cat({text!r}, {text!r}), cat({name}, {name}))"
    )
    figure = plot_tree(tree)
    figure.draw_without_rendering()
    texts = figure.axes[0].texts
    assert texts[-1].get_text() == "a_variable_wit..._indeed"
    boxes = [each.get_bbox_patch().get_window_extent() for each in texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
