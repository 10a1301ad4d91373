import pickle
from pathlib import Path

import pytest


def test_trees_pickled_by_release_0_1_load():
    """The file stands for what users have on disk, and is never made again. It has a tree for each built-in."""
    stored = pickle.loads((Path(__file__).parent / "samples" / "trees-1.pickle").read_bytes())
    assert len(stored) > 20
    for tree, text, value in stored:
        assert str(tree) == text and tree == tree.primitives.parse(text)
        assert tree.evaluate([[0.7, 1.3]]).item() == pytest.approx(value)
