"""Fronts in files that load back as trees and arrays."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.result import Result

from pymoo_mogp._checks import flag, instance_of
from pymoo_mogp._files import write_atomically
from pymoo_mogp.checkpoints.data_files import TAG, file_bytes, nested_values, read_file, reading
from pymoo_mogp.checkpoints.parts import build, describe, first_difference, own_parts
from pymoo_mogp.checkpoints.snapshots import versions
from pymoo_mogp.checkpoints.values import Codec
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.protocols import primitive_sets
from pymoo_mogp.trees.tree import Tree

FORMAT_VERSION = 1
FRONT_FILE = "front.mogp"


@dataclass(frozen=True, eq=False)
class Front:
    """One row a point, as in pymoo: `F` is minimised, and `X` has a column for each of an individual's trees."""

    X: np.ndarray
    F: np.ndarray
    G: np.ndarray
    H: np.ndarray


def save_front(path: str | PathLike[str], result: Result, *, overwrite: bool = False) -> None:
    """Write the front of any pymoo algorithm's result, as data only.

    Parameters
    ----------
    path : path
        A file, or a folder that exists.
    result : Result
    overwrite : bool

    Examples
    --------
    >>> import tempfile
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import MOGP, Spiral
    >>> result = minimize(Spiral(), MOGP(), ("n_gen", 5), seed=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_front(folder, result)
    ...     load_front(folder).X[0, 0] == result.X[0, 0]
    True
    """
    if not isinstance(result, Result):
        raise TypeError(f"result must be what minimize returns, not a {type(result).__name__}")
    if result.opt is None:
        raise ValueError("the result has no front to save, because no feasible point was found")
    target = _file_at(path)
    if not flag("overwrite", overwrite) and target.exists():
        raise FileExistsError(f"{target} exists; pass overwrite=True to replace it")
    batch, codec = Batch.of(result.opt), Codec(result.problem)
    points = Batch(**{name: batch[name] for name in "XFGH" if name in batch})
    sets = primitive_sets(result.problem)
    primitives = sets[0] if len(sets) == 1 else sets or None
    content = {"versions": versions(), "primitives": describe(primitives), "points": codec.encode(points)}
    target.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(target, file_bytes("front", FORMAT_VERSION, content))


def load_front(path: str | PathLike[str], problem: Problem | None = None) -> Front:
    """Read a saved front, as an object with `X`, `F`, `G` and `H`.

    Parameters
    ----------
    path : path
        What `save_front` wrote, or the folder of a `mogp` command.
    problem : Problem, optional
        Needed only if the points hold code of your own: primitives, or the options of a `Choice`.

    Examples
    --------
    >>> import tempfile
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import MOGP, Spiral
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_front(folder, minimize(Spiral(), MOGP(10), ("n_gen", 2), seed=1))
    ...     load_front(folder).F.shape[1]
    2
    """
    instance_of("problem", problem, Problem)
    source = _file_at(path)
    if source.name == "front.csv" and source.with_name(FRONT_FILE).exists():
        raise ValueError(f"{source} is for spreadsheets; load {source.with_name(FRONT_FILE)}")
    content = read_file(source, "front", FORMAT_VERSION)
    with reading(source):
        is_whole = problem is None and not own_parts(content["primitives"])
        points = Codec(problem, build(content["primitives"]) if is_whole else None).decode(content["points"])
        if problem is not None and any(map(_names_by_place, points["X"].flat if points["X"].dtype == object else ())):
            saved, given = _constants_in(content["primitives"]), _constants_in(describe(primitive_sets(problem)))
            if difference := first_difference(saved, given, "constants"):
                raise ValueError(f"its trees name constants by their places, and the problem has others: {difference}")
        G, H = (points.columns.get(name, np.empty((len(points), 0))) for name in "GH")
        return Front(points["X"], points["F"], G, H)


def _names_by_place(tree: Any) -> bool:
    """As in `<Point 0>`."""
    return isinstance(tree, Tree) and tree.primitives.holds_objects and any(text[0] == "<" for text in tree.labels())


def _constants_in(description: Any) -> list[Any]:
    entries = (value for value, _ in nested_values(description) if isinstance(value, dict))
    sets = (entry for entry in entries if entry.get(TAG) == "primitives")
    # Of the arguments only the constants count. `first_difference` leaves the key "items" out of its message.
    return [entry | {"arguments": {"items": entry["arguments"]["constants"]}} for entry in sets]


def _file_at(path: str | PathLike[str]) -> Path:
    return Path(path, FRONT_FILE) if Path(path).is_dir() else Path(path)
