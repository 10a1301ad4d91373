"""An algorithm by its name and settings, built anew for each problem."""

from collections.abc import Callable
from typing import Any

from pymoo.algorithms.moo.moead import MOEAD
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

import pymoo_mogp
from pymoo_mogp._checks import one_of, whole_number
from pymoo_mogp.operators.defaults import default_operators
from pymoo_mogp.studies import rivals
from pymoo_mogp.studies.directions import reference_directions
from pymoo_mogp.studies.settings import check_keys, import_callable, keywords

_OURS = {"mogp": "MOGP", "ppdnsga2": "PPDNSGA2", "recommended": "recommended"}
_RIVALS = ("nsga2", "nsga3", "moead")
# The nearest valid kind to "NSGA-II" would be nsga3.
_AS_IN_PAPERS = {"nsga-ii": "nsga2", "nsga-iii": "nsga3", "moea/d": "moead"}


class Recipe:
    """`Recipe("moead", decomposition="pbi")` is what an `[[algorithms]]` table says; call it with a problem."""

    def __init__(self, kind: str, /, pop_size: int = 100, **settings: Any) -> None:
        plain = _AS_IN_PAPERS.get(kind.lower(), kind.lower())
        self.kind = kind if ":" in kind else one_of("kind of algorithm", plain, [*_OURS, *_RIVALS])
        # A user's code is held, so that a change to it changes the keys of its runs.
        self.imported = import_callable(kind) if ":" in kind else None
        self.pop_size = whole_number("pop_size", pop_size, 2, 100_000)
        self.settings = dict(sorted(settings.items()))
        check_keys(settings, self.keywords())

    def keywords(self) -> list[str]:
        names = keywords(self._maker()) + (keywords(pymoo_mogp.PPDNSGA2) if self.kind == "recommended" else [])
        return [name for name in dict.fromkeys(names) if name not in ("problem", "seed", "termination")]

    def __call__(self, problem: Problem) -> Algorithm:
        maker, settings = self._maker(), dict(self.settings)
        takes = keywords(maker)
        supplied: dict[str, Any] = {}
        if "problem" in takes:
            supplied["problem"] = problem
        if "ref_dirs" in takes:
            supplied["ref_dirs"] = reference_directions(problem.n_obj, self.pop_size)
        elif "pop_size" in takes:
            supplied["pop_size"] = self.pop_size
        if self.imported is not None and "sampling" in takes:
            supplied |= {name: each for name, each in rivals.rival_operators(problem).items() if name in takes}
            if isinstance(maker, type) and issubclass(maker, MOEAD):  # It sets this itself.
                supplied.pop("eliminate_duplicates", None)
        if self.kind in _OURS or "sampling" in takes:
            if isinstance(settings.get("crossover"), str):
                settings["crossover"] = rivals.named_crossover(problem, settings["crossover"])
            if isinstance(settings.get("repair"), str):
                one_of("repair", settings["repair"], ["shared"])
                settings["repair"] = default_operators(problem).repair
        if self.kind in _OURS and settings.get("r") == "all":
            settings["r"] = problem.n_obj
        return maker(**supplied | settings)

    def _maker(self) -> Callable[..., Algorithm]:
        if self.imported is not None:
            return self.imported
        return getattr(rivals, self.kind) if self.kind in _RIVALS else getattr(pymoo_mogp, _OURS[self.kind])
