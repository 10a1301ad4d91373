"""An algorithm by its name and settings, built anew for each problem."""

import copy
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

import pymoo_mogp
from pymoo_mogp._checks import one_of, whole_number
from pymoo_mogp.core.parameters import parameter_names
from pymoo_mogp.core.preferences import as_values
from pymoo_mogp.indicators.lattices import lattice
from pymoo_mogp.operators.defaults import default_operators, variable_kind
from pymoo_mogp.operators.vector.bits import BitCrossover
from pymoo_mogp.studies.definition import rivals
from pymoo_mogp.studies.definition.directions import reference_directions
from pymoo_mogp.studies.definition.part_tables import built_parts, checked_parts
from pymoo_mogp.studies.definition.settings import check_keys, import_callable

_OURS = {"koza": "KozaGP", "mogp": "MOGP", "ppdnsga2": "PPDNSGA2", "recommended": "recommended"}
_OTHER_NAMES = {"sms": "smsemoa", "age": "agemoea", "age2": "agemoea2", "omnioptimizer": "omni", "kgbdmoea": "kgb"}
_OTHER_NAMES |= {"kozagp": "koza"}
DEFAULT_POP_SIZE = 100


class Recipe:
    """An algorithm by its name, which is built anew and set up fairly for each problem. Call it with a problem.

    pymoo's algorithms all get the same population size and reference directions. On real variables each keeps its
    own operators; on other variables all share this library's default operators and repair.

    Parameters
    ----------
    kind : str
        "recommended", "mogp", "ppdnsga2", "koza", one of pymoo's multi-objective algorithms, or "module:name".
        Names may be spelt as in papers: "SMS-EMOA" is "smsemoa", and "NSGA-II" is "nsga2".
    pop_size : int, optional
        100 by default, except that "recommended" chooses its own and "koza" keeps its 500.
    **settings
        Further arguments of the algorithm, as in a study file. "recommended" also takes `without`, the name of a
        part to leave out or a list of them, and `parts`. There a name may have None, a part, or a dict that builds
        one, such as `{"kind": "SubtreeCrossover", "prob": 0.5}`.

    Examples
    --------
    >>> from pymoo.problems import get_problem
    >>> Recipe("MOEA/D", pop_size=91, decomposition="pbi")(get_problem("dtlz2")).ref_dirs.shape
    (91, 3)
    """

    def __init__(self, kind: str, /, pop_size: int | None = None, **settings: Any) -> None:
        if not isinstance(kind, str):
            raise TypeError(f'kind must be a name such as "NSGA-II", not {kind!r}')
        self.kind = kind if ":" in kind else one_of("kind of algorithm", _plain(kind), [*_OURS, *rivals.STOCK])
        # A user's code is held, so that a change to it changes the keys of its runs.
        self.imported = import_callable(kind) if ":" in kind else None
        usual_size = None if self.kind in ("recommended", "koza") else DEFAULT_POP_SIZE
        self.pop_size = usual_size if pop_size is None else whole_number("pop_size", pop_size, 2, 100_000)
        check_keys(settings, self.keywords())
        if self.kind == "recommended":
            given = settings.pop("parts", None)
            if parts := checked_parts({} if given is None else given, settings.pop("without", ())):
                settings["parts"] = parts
        self.settings = dict(sorted(settings.items()))

    def keywords(self) -> list[str]:
        """The settings that this kind takes."""
        names = parameter_names(self._maker(), inherited=True)
        if self.kind == "recommended":
            names += [*parameter_names(pymoo_mogp.PPDNSGA2, inherited=True), "parts", "without"]
        names += ["operators"] if self.kind in rivals.STOCK else []
        return [name for name in dict.fromkeys(names) if name not in ("problem", "seed", "termination")]

    def preferring(self, ref_points: np.ndarray, problem: Problem) -> "Recipe":
        """A copy with these reference points, if this kind takes some and has been given none."""
        if "ref_points" in self.settings or "ref_points" not in self.keywords():
            return self
        twin, ref_points = copy.copy(self), as_values(ref_points, problem) if self.kind in rivals.STOCK else ref_points
        twin.settings = dict(sorted((self.settings | {"ref_points": ref_points.tolist()}).items()))
        return twin

    def __call__(self, problem: Problem) -> Algorithm:
        maker, is_stock = self._maker(), self.kind in rivals.STOCK
        takes = parameter_names(maker, inherited=True)
        given = {name: value for name, value in self.settings.items() if name != "ref_points" or value is not False}
        given = rivals.stock_arguments(self.kind, problem, given) if is_stock else given
        if self.kind in _OURS or "sampling" in takes:
            given = {name: self._meaning(name, value, problem) for name, value in given.items()}
        offered: dict[str, Any] = {"problem": problem}
        if self.kind not in _OURS and "sampling" in takes:
            offered |= rivals.rival_operators(problem, self.settings.get("operators") if is_stock else None)
        if isinstance(maker, type) and issubclass(maker, MOEAD):  # It sets this itself.
            offered.pop("eliminate_duplicates", None)
        if self.pop_size is not None and self.kind == "rnsga3":  # Its population is these and the corners.
            room = (self.pop_size - problem.n_obj) // len(given.get("ref_points", [None]))
            offered["pop_per_ref_point"] = len(lattice(problem.n_obj, room))
        elif self.pop_size is not None:
            if "ref_dirs" in takes:
                offered["ref_dirs"] = reference_directions(problem.n_obj, self.pop_size)
            else:
                offered["pop_size"] = self.pop_size
        arguments = {name: value for name, value in offered.items() if name in takes} | given
        if lacking := [name for name in parameter_names(maker, required=True) if name not in arguments]:
            raise ValueError(f"{self.kind} needs {' and '.join(lacking)}")
        return maker(**arguments)

    def _maker(self) -> Callable[..., Algorithm]:
        if self.imported is not None:
            return self.imported
        return getattr(pymoo_mogp, _OURS[self.kind]) if self.kind in _OURS else rivals.stock_maker(self.kind)

    def _meaning(self, name: str, value: Any, problem: Problem) -> Any:
        """What a setting stands for on this problem."""
        if name == "repair" and isinstance(value, str):
            one_of("repair", value, ["shared"])
            return default_operators(problem).repair
        if name == "crossover" and isinstance(value, str):
            if variable_kind(problem) != "binary":
                raise ValueError(f"crossover = {value!r} fits problems of bits only")
            return BitCrossover(one_of("crossover", value, ["two-point", "uniform"]))
        if name == "parts" and self.kind == "recommended":
            return built_parts(value, problem)
        return problem.n_obj if name == "r" and value == "all" and self.kind in _OURS else value


def _plain(kind: str) -> str:
    letters = re.sub("[-_/ ]", "", kind.lower())
    letters = re.sub("i{2,3}$", lambda numeral: str(len(numeral[0])), letters)
    return _OTHER_NAMES.get(letters, letters)
