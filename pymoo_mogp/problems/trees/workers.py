"""Spreads the scoring of trees over an executor, and remembers the scores."""

import hashlib
import inspect
import os
import pickle
import warnings
from collections import OrderedDict
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from enum import Enum
from typing import Any

import cloudpickle
import numpy as np

from pymoo_mogp._pickling import is_users_module, pickle_with_code
from pymoo_mogp.trees.nodes import CONSTANTS
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import codes_of

Scores = dict[str, np.ndarray]
Scorer = Callable[[np.ndarray], Scores]

# Enough tasks to balance the workers, and few enough that sending the problem with each is cheap.
_TASKS_PER_CORE = 8
_MOST_TASKS = 64
MOST_SCORE_BYTES = 2**26


class Workers:
    """An executor, or none. Copies of a problem share it; a pickled problem leaves it behind."""

    def __init__(self, executor: Any = None) -> None:
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise TypeError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}")
        is_dask_client = hasattr(executor, "get_executor")
        self.executor = executor.get_executor(pure=False) if is_dask_client else executor

    def score(self, scorer: Scorer, trees: np.ndarray, actors: Sequence[Any] = ()) -> Scores:
        """`actors` are the user's functions, if side effects may pass between them."""
        # Threads would all change one and the same state.
        if self.executor is None or (actors and isinstance(self.executor, ThreadPoolExecutor)):
            return scorer(trees)
        # No executor tells its size. Processes fill this machine; threads may wait, and a cluster may be large.
        n_tasks = min(len(trees), _MOST_TASKS)
        if has_processes := isinstance(self.executor, ProcessPoolExecutor):
            n_tasks = min(n_tasks, _TASKS_PER_CORE * (os.cpu_count() or 1))
        parts = np.array_split(trees, n_tasks)
        # An object travels as a copy, so a function that names it as a global must travel with that copy.
        objects = [each for each in actors if not inspect.isfunction(each)]
        is_whole = bool(objects) and (has_processes or type(self.executor).__module__.startswith("distributed."))
        if is_whole or (has_processes and not _can_pickle((scorer, trees[:1]))):
            modules = [
                *filter(
                    is_users_module, {getattr(each, "__module__", None) or "builtins" for each in actors if objects}
                )
            ]
            futures = [self.executor.submit(_score_parcel, pickle_with_code((scorer, part), modules)) for part in parts]
        else:
            futures = [self.executor.submit(scorer, part) for part in parts]
        try:
            results = [future.result() for future in futures]
            return join_scores([pickle.loads(each) if isinstance(each, bytes) else each for each in results])
        finally:
            for future in futures:
                future.cancel()

    def check_constants(self, sets: Sequence[Primitives]) -> None:
        """Warn of a constant whose copy in another process would not equal it."""
        if self.executor is None or isinstance(self.executor, ThreadPoolExecutor):
            return
        sources = (symbol.meaning for primitives in sets for symbol in primitives.layout if symbol.opcode in CONSTANTS)
        if found := [each for source in sources for each in source.objects if _is_unique(each)]:
            warnings.warn(
                f"a constant of the class {type(found[0]).__name__} equals only itself, and other processes get a copy "
                "of it. If a function compares it or looks it up, that may fail there: use an Enum, or define __eq__",
                stacklevel=3,
            )

    def __deepcopy__(self, memo: Any) -> "Workers":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Workers, ()


def _is_unique(value: Any) -> bool:
    is_pickled_by_name = value is None or isinstance(value, Enum | type) or inspect.isroutine(value)
    return type(value).__eq__ is object.__eq__ and not is_pickled_by_name


def _can_pickle(value: Any) -> bool:
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError):  # A lambda, or a function within a function.
        return False
    return True


def _score_parcel(parcel: bytes) -> bytes:
    scorer, trees = pickle.loads(parcel)
    return cloudpickle.dumps(scorer(trees))


class ScoreCache:
    """The scores of the `size` trees that were asked for last, within `MOST_SCORE_BYTES`. A copy starts empty."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._scores: OrderedDict[bytes, dict[str, Any]] = OrderedDict()

    def score(
        self, scorer: Scorer, trees: np.ndarray, sets: tuple[Primitives, ...], wanted: set[str], seed: int | None
    ) -> Scores:
        """`trees` has a column for each set of primitives, and `seed` names the scenarios."""
        if not self.size:
            return scorer(trees)
        X = trees.reshape(len(trees), -1)
        columns = [codes_of(X[:, column], primitives) for column, primitives in enumerate(sets)]
        salt = b"" if seed is None else (seed + 1).to_bytes(8)
        # A digest keeps an entry small whatever the tree's size.
        rows = zip(*columns, strict=True)
        keys = [hashlib.blake2b(b"".join(codes), digest_size=16, salt=salt).digest() for codes in rows]
        known = self._scores
        new = {key: row for row, key in enumerate(keys) if key not in known or not wanted <= known[key].keys()}
        if new:
            scores = scorer(trees[list(new.values())])
            known.update((key, {name: scores[name][row].copy() for name in wanted}) for row, key in enumerate(new))
        result = {name: np.array([known[key][name] for key in keys]) for name in wanted}
        for key in keys:
            known.move_to_end(key)
        entry_bytes = sum(value.nbytes for value in known[keys[-1]].values())
        while len(known) > min(self.size, MOST_SCORE_BYTES // entry_bytes):
            known.popitem(last=False)
        return result

    def __len__(self) -> int:
        return len(self._scores)

    def __reduce__(self) -> tuple[Any, ...]:
        return ScoreCache, (self.size,)


def join_scores(parts: list[Scores]) -> Scores:
    return parts[0] if len(parts) == 1 else {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
