"""Building the problem that a study file names."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from pymoo.core.problem import Problem
from pymoo.problems import many, multi, single

from pymoo_mogp._checks import flag, one_of
from pymoo_mogp.core.parameters import parameter_names
from pymoo_mogp.problems.jobshop.problem import JobShop
from pymoo_mogp.problems.knapsack.problem import Knapsack
from pymoo_mogp.problems.maf import MAF
from pymoo_mogp.problems.trees.spiral import Spiral, SpiralByRing
from pymoo_mogp.studies.definition.settings import check_keys, import_callable


def _job_shop(
    objectives: Sequence[str] | None = None,
    static: bool = False,
    n_shops: int | None = None,
    n_jobs: int | None = None,
    n_machines: int | None = None,
    utilisation: float | None = None,
    due_factor: float | None = None,
    seed: int | None = None,
    renew_every: int | None = None,
    max_size: int | None = None,
    max_depth: int | None = None,
) -> JobShop:
    given = {name: value for name, value in locals().items() if value is not None and name != "static"}
    if flag("static", static) and utilisation is not None:
        raise ValueError("utilisation has no effect in static shops")
    return (JobShop.static if static else JobShop.dynamic)(**given)


def _job_shop_file(
    path: Path, objectives: Sequence[str] = ("makespan",), max_size: int = 60, max_depth: int | None = None
) -> JobShop:
    return JobShop.read(path, objectives, max_size=max_size, max_depth=max_depth)


_READERS: dict[str, Callable[..., Problem]] = {"knapsack": Knapsack.read, "jobshop": _job_shop_file}
_OURS: dict[str, Callable[..., Problem]] = {
    "knapsack": Knapsack.random,
    "jobshop": _job_shop,
    "spiral": Spiral,
    "spiral-by-ring": SpiralByRing,
    **MAF,
}
_PYMOO_NAMES = {"inverteddtlz1": "dtlz1^-1", "scaleddtlz1": "sdtlz1", "knapsack": "knp"} | {
    name.replace("_", ""): name
    for name in ("convex_dtlz2", "convex_dtlz4", "cantilevered_beam", "pressure_vessel", "welded_beam")
}
_PYMOO_BASES = (
    *("problem", "elementwiseproblem", "multiobjectiveknapsack", "scaledproblem", "convexproblem"),
    *("g", "ctp", "dascmop", "mw", "zdt", "dtlz", "wfg", "zcat"),
)


def build_problem(kind: str, settings: dict[str, Any], file: Path | None, also: Iterable[str]) -> tuple[Problem, Any]:
    """The problem, and what identifies it in the keys of runs. `also` are keys that a typo may have meant."""
    if ":" in kind:
        maker = import_callable(kind)
    else:
        makers = _OURS | _pymoo_problems()
        kind = one_of("kind of problem", kind.lower(), makers)
        if file and kind not in _READERS:
            raise ValueError(f"the problem {kind!r} reads no file")
        maker = (_READERS if file else makers)[kind]
    check_keys(settings, [*parameter_names(maker, inherited=True)[1 if file else 0 :], *also])
    problem = maker(file, **settings) if file else maker(**settings)
    if ":" not in kind and "dtlz" in kind and problem.n_var < problem.n_obj:  # pymoo would compute nonsense.
        raise ValueError(f"n_var must be at least n_obj = {problem.n_obj}, not {problem.n_var}")
    content = file and hashlib.sha256(file.read_bytes()).hexdigest()
    return problem, (problem if ":" in kind else kind, sorted(settings.items()), content)


def _pymoo_problems() -> dict[str, Callable[..., Problem]]:
    """By the names of `get_problem`, which has no public table of them. Most are those of the classes."""
    members = (vars(single) | vars(multi) | vars(many)).items()
    classes = {name.lower(): kind for name, kind in members if isinstance(kind, type) and issubclass(kind, Problem)}
    return {_PYMOO_NAMES.get(name, name): kind for name, kind in classes.items() if name not in _PYMOO_BASES}
