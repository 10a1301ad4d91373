"""Benchmark suites by name, with the numbers of variables that their papers recommend."""

from typing import Any

from pymoo.core.problem import Problem

from pymoo_mogp._checks import one_of, whole_number
from pymoo_mogp.studies.definition.problem_kinds import build_problem
from pymoo_mogp.studies.definition.settings import located


def _numbered(stem: str, last: int) -> list[str]:
    return [f"{stem}{number}" for number in range(1, last + 1)]


SUITES = {
    "zdt": ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6"],  # ZDT5 is on bits, and most papers leave it out.
    "dtlz": _numbered("dtlz", 7),
    "wfg": _numbered("wfg", 9),
    "maf": _numbered("maf", 8),
    "zcat": _numbered("zcat", 20),
    "mw": _numbered("mw", 14),
    "ctp": _numbered("ctp", 8),
    "cdtlz": ["c1dtlz1", "c1dtlz3", "c2dtlz2", "c3dtlz1", "c3dtlz4"],
    "dcdtlz": [f"dc{kind}dtlz{base}" for kind in (1, 2, 3) for base in (1, 3)],
}
_FIXED_OBJECTIVES = ("zdt", "mw", "ctp")
_DTLZ_DISTANCE_VARIABLES = {"dtlz1": 5, "dtlz7": 20, "c3dtlz4": 5}
_WFG_DISTANCE_VARIABLES = 20


def suite(name: str, **settings: Any) -> dict[str, Problem]:
    """The problems of a benchmark suite, by their names.

    Parameters
    ----------
    name : {"zdt", "dtlz", "wfg", "maf", "zcat", "mw", "ctp", "cdtlz", "dcdtlz"}
    **settings
        For each problem's constructor, such as `n_obj`. The DTLZ families, WFG and MaF have 3 objectives by default,
        and their `n_var` follows `n_obj`: DTLZ and MaF have 5, 10 or 20 distance variables as usual, and WFG has 20.

    Returns
    -------
    dict
        pymoo problems, ready to be the `problems` of a `Study`.

    Examples
    --------
    >>> problems = suite("dtlz", n_obj=5)
    >>> len(problems), problems["dtlz1"].n_var, problems["dtlz2"].n_var
    (7, 9, 14)
    """
    problems = {}
    for kind, own in members(name, settings).items():
        with located(f"problem {kind!r}"):
            problems[kind] = build_problem(kind, own, None, ())[0]
    return problems


def members(name: Any, settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each kind of problem in the suite, with its settings."""
    plain = one_of("suite", name.lower().replace("-", "") if isinstance(name, str) else name, SUITES)
    if plain in _FIXED_OBJECTIVES and "n_obj" in settings:
        raise ValueError(f"the suite {plain!r} has fixed numbers of objectives, so it takes no n_obj")
    return {kind: _sizes(kind, settings) | settings for kind in SUITES[plain]}


def _sizes(kind: str, settings: dict[str, Any]) -> dict[str, int]:
    if "dtlz" not in kind and "wfg" not in kind:
        return {}
    n_obj = whole_number("n_obj", settings.get("n_obj", 3), 2)
    if "wfg" in kind:
        n_position = whole_number("k", settings.get("k", max(4, 2 * (n_obj - 1))), 1)
        return {"n_obj": n_obj, "n_var": n_position + whole_number("l", settings.get("l", _WFG_DISTANCE_VARIABLES), 1)}
    n_distance = next((count for end, count in _DTLZ_DISTANCE_VARIABLES.items() if kind.endswith(end)), 10)
    return {"n_obj": n_obj, "n_var": n_obj - 1 + n_distance}
