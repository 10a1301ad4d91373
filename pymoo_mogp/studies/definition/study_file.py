"""Reading a study from a TOML file."""

import os
import sys
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pymoo.core.problem import Problem

from pymoo_mogp._checks import one_of, whole_number
from pymoo_mogp._text import read_text
from pymoo_mogp.studies.definition.algorithm_kinds import Recipe
from pymoo_mogp.studies.definition.grids import grid_points, point_name
from pymoo_mogp.studies.definition.indicators import IndicatorEntry
from pymoo_mogp.studies.definition.problem_kinds import build_problem
from pymoo_mogp.studies.definition.settings import check_keys, check_name, located
from pymoo_mogp.studies.definition.study import AlgorithmEntry, Budget, ProblemEntry, Study
from pymoo_mogp.studies.definition.suites import members

MAX_FILE_BYTES = 10_000_000
_REQUIRED = ("problems", "algorithms", "seeds", "budget")
_REPORT_KEYS = ("name", "indicators", "baseline", "judge_on", "max_front", "pooled_fronts")
_SCALE_KEYS = ("reference", "ideal", "nadir", "front", "ref_points")
_TABLE_KEYS = ("name", "kind", "grid", "budget")


def read_study(path: str | os.PathLike[str], data: str | os.PathLike[str] | None = None) -> Study:
    """Read a study from a TOML file. One that names "module:name" runs that code.

    Parameters
    ----------
    path : path
        The study file. Modules and data files that it names may lie beside it.
    data : path, optional
        A folder in which to look for data files first.

    Examples
    --------
    >>> lines = ['suite = "mw"', 'algorithms = ["NSGA-II", "C-TAEA"]', "seeds = 11", "budget.evaluations = 60_000"]
    >>> _ = Path("mw.toml").write_text("\\n".join(lines))
    >>> len(read_study("mw.toml").problems)
    14
    """
    file = Path(path)
    text = read_text(file, MAX_FILE_BYTES, "a study file")
    if data is not None and not Path(data).is_dir():
        raise ValueError(f"the data folder {data} does not exist")
    with located(str(file)), _importing_from(file.parent):
        top = _parse(text)
        check_keys(top, [*_REQUIRED, *_REPORT_KEYS, "pop_size", "suite"])
        _expand_short_forms(top)
        for key in _REQUIRED:
            if key not in top:
                raise ValueError(f"the key {key!r} is missing; plain keys must come before the first [table]")
        shared = {"pop_size": whole_number("pop_size", top["pop_size"], 2)} if "pop_size" in top else {}
        top.setdefault("name", file.stem)
        if shared and top.get("judge_on") != "evaluated":
            top.setdefault("max_front", shared["pop_size"])
        folders = [Path(folder) for folder in (data, file.parent) if folder is not None]
        problems = {}
        families: dict[str, list[str]] = {}
        for groups, name, table in _tables(top, "problems"):
            with located(f"problem {name!r}"):
                problems[name] = _problem(table, folders)
            for group in groups:
                families.setdefault(group, []).append(name)
        algorithms = {}
        for _, name, table in _tables(top, "algorithms"):
            with located(f"algorithm {name!r}"):
                algorithms[name] = _algorithm(shared | table, families | {p: [p] for p in problems})
        report = {key: top[key] for key in _REPORT_KEYS if key in top}
        return Study(problems, algorithms, top["seeds"], _budget(top), **report)


def _expand_short_forms(top: dict[str, Any]) -> None:
    if "suite" in top:
        suites = top["suite"] if isinstance(top["suite"], list) else [top["suite"]]
        listed = top.get("problems", [])
        top["problems"] = [*({"suite": name} for name in suites), *listed] if isinstance(listed, list) else listed
    for section in ("problems", "algorithms"):
        if isinstance(top.get(section), list):
            top[section] = [{"kind": each} if isinstance(each, str) else each for each in top[section]]
    if isinstance(top.get("indicators"), list):
        top["indicators"] = [_indicator(each) if isinstance(each, dict) else each for each in top["indicators"]]


def _indicator(table: dict[str, Any]) -> IndicatorEntry:
    check_keys(table, ["kind", "name", "better"])
    if ":" not in str(table.get("kind")):
        raise ValueError(f'an indicator in braces needs kind = "module:name", which {table} lacks')
    return IndicatorEntry(table["kind"], table.get("name"), table.get("better"))


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"not valid TOML: {error}") from None


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    entry = str(folder.resolve())
    sys.path.append(entry)
    try:
        yield
    finally:
        sys.path.remove(entry)


def _tables(top: dict[str, Any], section: str) -> Iterator[tuple[set[str], str, dict[str, Any]]]:
    """For each point of each table's grid: the names of its groups, its own name, and its settings."""
    tables = top[section]
    if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
        raise ValueError(f"write each of the {section} as a table under [[{section}]], with double brackets")
    taken: set[str] = set()
    for number, table in enumerate(tables, 1):
        with located(f"[[{section}]] number {number}"):
            points = list(_points(table, is_suite="suite" in table and section == "problems"))
            for _, name, _ in points:
                if name in taken:
                    raise ValueError(f"the name {name!r} is used twice; give each table its own name")
                taken.add(name)
        yield from points


def _points(table: dict[str, Any], is_suite: bool) -> Iterator[tuple[set[str], str, dict[str, Any]]]:
    if is_suite and "kind" in table:
        raise ValueError("give a kind or a suite, not both")
    if not is_suite and not isinstance(table.get("kind"), str):
        raise ValueError(f'it needs kind = "...", and has the keys {list(table)}')
    name = check_name(table.get("name", table.get("kind", "{kind}")))
    for point, shared in grid_points(table):
        if not is_suite:
            yield {name}, point_name(name, point), shared
            continue
        for kind, settings in members(shared.pop("suite"), shared).items():
            family = name.replace("{kind}", kind) if "{kind}" in name else f"{name} {kind}"
            if isinstance(settings.get("front"), str):
                settings["front"] = settings["front"].replace("{kind}", kind).replace("{KIND}", kind.upper())
            yield {table["suite"], family}, point_name(family, point), settings | {"kind": kind}


def _budget(table: dict[str, Any]) -> Any:
    if not isinstance(limit := table.get("budget"), dict | None):
        raise ValueError(f"write a budget like budget = {{ generations = 200 }}, not {limit!r}")
    return None if limit is None else Budget(**limit)


def _problem(table: dict[str, Any], folders: list[Path]) -> ProblemEntry:
    problem, identity = _built(table, folders)
    scale = {key: table[key] for key in _SCALE_KEYS if key in table}
    if isinstance(scale.get("front"), str):
        scale["front"] = _find(scale["front"], folders)
    held_out = None
    if _changes_settings(table):
        with located("held_out"):
            held_out = _built(table | table["held_out"], folders)[0]
    return ProblemEntry(problem, **scale, budget=_budget(table), identity=identity, held_out=held_out)


def _changes_settings(table: dict[str, Any]) -> bool:
    """Whether `held_out` says how the held-out problem differs. Any other value is for the problem's constructor."""
    return isinstance(table.get("held_out"), dict)


def _built(table: dict[str, Any], folders: list[Path]) -> tuple[Problem, Any]:
    own = (*_TABLE_KEYS, *_SCALE_KEYS, "file", *(["held_out"] if _changes_settings(table) else []))
    file = _find(table["file"], folders) if "file" in table else None
    return build_problem(table["kind"], {key: table[key] for key in table if key not in own}, file, also=own)


def _algorithm(table: dict[str, Any], families: dict[str, list[str]]) -> AlgorithmEntry:
    own = (*_TABLE_KEYS, "problems")
    settings = {key: value for key, value in table.items() if key not in own}
    check_keys(settings, [*Recipe(table["kind"]).keywords(), "pop_size", *own])
    problems = table.get("problems")
    if problems is not None:
        listed = problems if isinstance(problems, list) else [problems]
        problems = [name for family in listed for name in families[one_of("problem", family, families)]]
    return AlgorithmEntry(Recipe(table["kind"], **settings), problems, _budget(table))


def _find(name: Any, folders: list[Path]) -> Path:
    if not isinstance(name, str):
        raise TypeError(f"file must be a path in quotes, not {name!r}")
    for folder in folders:
        if (file := folder / Path(name).expanduser()).is_file():
            return file
    raise ValueError(f"there is no file {name!r} in {' or '.join(map(str, folders))}; name its folder with --data")
