"""What a problem may offer beyond pymoo's `Problem`. Parts ask here, and nowhere else, whether it does."""

from typing import Any, Protocol, runtime_checkable

import numpy as np

from pymoo_mogp.fitting.target import SmoothTarget
from pymoo_mogp.templates.frame import Frame
from pymoo_mogp.trees.primitives import Primitives

DEFAULT_MAX_SIZE = 200


@runtime_checkable
class OffersTrees(Protocol):
    """A problem whose variables are trees, one in each column of `X`.

    Attributes
    ----------
    primitives : Primitives or tuple of Primitives
        A tuple has a set for each tree of an individual. The problem may also have `max_size`, the most nodes of an
        individual (200 by default), `max_depth`, the greatest depth of each tree, and `size_objective = False` if the
        last column of `F` is not `-1 / size`.

    Examples
    --------
    >>> from pymoo_mogp import Spiral
    >>> isinstance(Spiral(), OffersTrees)
    True
    """

    primitives: Primitives | tuple[Primitives, ...]


@runtime_checkable
class OffersColumns(Protocol):
    """A problem that can give further outputs, which a part asks for by naming them in its `reads`.

    Attributes
    ----------
    extras : tuple of str
        Their names. Our parts know "signature" (equal for individuals that behave alike), "hits" (whether each case
        is right), "errors" (the error on each case) and "margin" (a smooth measure of a classifier, to be maximised).

    Examples
    --------
    >>> from pymoo_mogp import Spiral
    >>> Spiral().extras
    ('signature', 'hits', 'margin')
    """

    @property
    def extras(self) -> tuple[str, ...]: ...


@runtime_checkable
class OffersRepair(Protocol):
    """A problem that can make any individual feasible.

    Attributes
    ----------
    offers_repair : bool
        Must be True, since a method named `repair` alone may mean anything.

    Examples
    --------
    >>> from pymoo_mogp import Knapsack
    >>> isinstance(Knapsack.random(10, 2), OffersRepair)
    True
    """

    offers_repair: bool

    def repair(self, X: np.ndarray) -> np.ndarray:
        """A repaired copy of all the rows of `X`."""


@runtime_checkable
class OffersDirectedRepair(Protocol):
    """A problem that can repair an individual towards a weighting of the objectives, for `DirectedMating`.

    Examples
    --------
    >>> from pymoo_mogp import Knapsack
    >>> isinstance(Knapsack.random(10, 2), OffersDirectedRepair)
    True
    """

    def repair_towards(self, X: np.ndarray, directions: np.ndarray, depths: np.ndarray) -> np.ndarray:
        """A repaired copy of `X`. Each row has its weights, and the share of it that may be rebuilt."""


def primitive_sets(problem: Any) -> tuple[Primitives, ...]:
    """The primitives of each of an individual's trees; none unless the problem `OffersTrees`."""
    primitives = getattr(problem, "primitives", None)
    if isinstance(primitives, Primitives):
        return (primitives,)
    are_sets = isinstance(primitives, tuple | list) and all(isinstance(each, Primitives) for each in primitives)
    return tuple(primitives or ()) if are_sets else ()


def max_size_of(problem: Any) -> int:
    smallest = sum(primitives.smallest_size for primitives in primitive_sets(problem))
    return max(int(getattr(problem, "max_size", DEFAULT_MAX_SIZE)), smallest)


def max_depth_of(problem: Any) -> int | None:
    return getattr(problem, "max_depth", None)


def required_sets(problem: Any) -> tuple[Primitives, ...]:
    """`primitive_sets`, for an operator that cannot work without trees."""
    if not (sets := primitive_sets(problem)):
        raise TypeError(f"tree operators need a problem with `primitives`, such as a TreeProblem, not {type(problem)}")
    return sets


def has_size_objective(problem: Any) -> bool:
    return bool(primitive_sets(problem)) and problem.n_obj > 1 and getattr(problem, "size_objective", True)


def renewal_interval(problem: Any) -> int | None:
    """After so many generations the problem wants fresh scenarios, named by the algorithm's `scenario_seed`."""
    return getattr(problem, "renew_every", None) if primitive_sets(problem) else None


def offered_columns(problem: Any) -> tuple[str, ...]:
    extras = getattr(problem, "extras", ())
    return tuple(extras) if isinstance(extras, tuple | list) else ()


def offers_repair(problem: Any) -> bool:
    return bool(getattr(problem, "offers_repair", False))


def offers_directed_repair(problem: Any) -> bool:
    return callable(getattr(problem, "repair_towards", None))


def smooth_target_of(problem: Any) -> SmoothTarget | None:
    """The table that a tree's constants can be fitted to by least squares, if the problem has one."""
    return getattr(problem, "smooth_target", None)


def frame_of(problem: Any) -> Frame | None:
    """The template that the problem's trees are the unknown functions of, if it has one."""
    return frame if isinstance(frame := getattr(problem, "_frame", None), Frame) else None


def mixed_variables(problem: Any) -> dict[Any, Any]:
    """pymoo sets `vars` only on a problem that was given some."""
    return getattr(problem, "vars", None) or {}
