"""Building the problem that a study file names."""

import hashlib
import inspect
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pymoo.problems
from pymoo.core.problem import Problem
from pymoo.problems import many, multi, single

from pymoo_mogp._checks import one_of
from pymoo_mogp.problems.knapsack.problem import Knapsack
from pymoo_mogp.problems.trees.spiral import Spiral, SpiralByRing
from pymoo_mogp.studies.settings import check_keys, import_callable, keywords

_OURS: dict[str, Callable[..., Problem]] = {
    "knapsack": Knapsack.random,
    "spiral": Spiral,
    "spiral-by-ring": SpiralByRing,
}


def build_problem(kind: str, settings: dict[str, Any], file: Path | None, also: Iterable[str]) -> tuple[Problem, Any]:
    """The problem, and what identifies it in the keys of runs. `also` are keys that a typo may have meant."""
    if ":" in kind:
        maker = import_callable(kind)
    else:
        makers = _OURS | _pymoo_problems()
        kind = one_of("kind of problem", kind.lower(), makers)
        maker = Knapsack.read if kind == "knapsack" and file else makers[kind]
        if file and kind != "knapsack":
            raise ValueError(f"the problem {kind!r} reads no file")
    check_keys(settings, [*keywords(maker)[1 if file else 0 :], *also])
    problem = maker(file, **settings) if file else maker(**settings)
    if ":" not in kind and "dtlz" in kind and problem.n_var < problem.n_obj:  # pymoo would compute nonsense.
        raise ValueError(f"n_var must be at least n_obj = {problem.n_obj}, not {problem.n_var}")
    content = file and hashlib.sha256(file.read_bytes()).hexdigest()
    return problem, (problem if ":" in kind else kind, sorted(settings.items()), content)


def _pymoo_problems() -> dict[str, Callable[..., Problem]]:
    # pymoo keeps its table of names inside get_problem.
    table = re.findall(r'"([^"\s]+)": (\w+),', inspect.getsource(pymoo.problems.get_problem))
    classes = vars(single) | vars(multi) | vars(many)
    return {kind: classes[name] for kind, name in table if name in classes}
