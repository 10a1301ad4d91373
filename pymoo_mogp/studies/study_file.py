"""Reading a study from a TOML file."""

import codecs
import itertools
import math
import os
import sys
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pymoo_mogp._checks import one_of, whole_number
from pymoo_mogp.studies.problem_kinds import build_problem
from pymoo_mogp.studies.recipes import Recipe
from pymoo_mogp.studies.settings import check_keys, located
from pymoo_mogp.studies.study import AlgorithmEntry, Budget, ProblemEntry, Study, check_name

MAX_FILE_BYTES = 10_000_000
MAX_GRID = 1000
_REQUIRED = ("problems", "algorithms", "seeds", "budget")
_REPORT_KEYS = ("name", "indicators", "baseline", "max_front")
_SCALE_KEYS = ("reference", "ideal", "nadir", "front")
_TABLE_KEYS = ("name", "kind", "grid", "budget")


def read_study(path: str | os.PathLike[str], data: str | os.PathLike[str] | None = None) -> Study:
    """Data files are looked for in the folder `data`, if given, and then beside the study, as are modules."""
    file = Path(path)
    with file.open("rb") as stream:
        content = stream.read(MAX_FILE_BYTES + 1)
    if data is not None and not Path(data).is_dir():
        raise ValueError(f"the data folder {data} does not exist")
    with located(str(file)), _importing_from(file.parent):
        top = _parse(content)
        check_keys(top, [*_REQUIRED, *_REPORT_KEYS, "pop_size"])
        for key in _REQUIRED:
            if key not in top:
                raise ValueError(f"the key {key!r} is missing; plain keys must come before the first [table]")
        pop_size = whole_number("pop_size", top.get("pop_size", 100), 2)
        top.setdefault("name", file.stem)
        top.setdefault("max_front", pop_size)
        folders = [Path(folder) for folder in (data, file.parent) if folder is not None]
        problems = {}
        families: dict[str, list[str]] = {}
        for family, name, table in _tables(top, "problems"):
            with located(f"problem {name!r}"):
                problems[name] = _problem(table, folders)
            families.setdefault(family, []).append(name)
        algorithms = {}
        for _, name, table in _tables(top, "algorithms"):
            with located(f"algorithm {name!r}"):
                algorithms[name] = _algorithm({"pop_size": pop_size} | table, families | {p: [p] for p in problems})
        report = {key: top[key] for key in _REPORT_KEYS if key in top}
        return Study(problems, algorithms, top["seeds"], _budget(top["budget"]), **report)


def _parse(content: bytes) -> dict[str, Any]:
    if len(content) > MAX_FILE_BYTES:
        raise ValueError(f"a study file may have {MAX_FILE_BYTES:,} bytes at most")
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8; save the file as UTF-8") from None
    try:
        return tomllib.loads("\n".join(text.replace("\r\n", "\n").split("\r")))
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


def _tables(top: dict[str, Any], section: str) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """For each point of each table's grid: the table's name, the point's own name, and its settings."""
    tables = top[section]
    if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
        raise ValueError(f"write each of the {section} as a table under [[{section}]], with double brackets")
    taken: set[str] = set()
    for number, table in enumerate(tables, 1):
        with located(f"[[{section}]] number {number}"):
            if not isinstance(table.get("kind"), str):
                raise ValueError(f'it needs kind = "...", and has the keys {list(table)}')
            family = check_name(table.get("name", table["kind"]))
            fixed = {key: value for key, value in table.items() if key not in ("name", "grid")}
            points = {_point_name(family, point): fixed | point for point in _grid(table)}
            if repeated := taken.intersection(points):
                raise ValueError(f"the name {min(repeated)!r} is used twice; give each table its own name")
        taken.update(points)
        yield from ((family, name, settings) for name, settings in points.items())


def _grid(table: dict[str, Any]) -> list[dict[str, Any]]:
    grid = table.get("grid", {})
    if not isinstance(grid, dict) or not all(isinstance(values, list) and values for values in grid.values()):
        raise ValueError(f"grid must give a list for each setting, like grid.r = [3, 5], not {grid!r}")
    for key, values in grid.items():
        if key in table or key == "name":
            raise ValueError(f"{key!r} cannot be both a key of the table and in its grid")
        if len(set(map(repr, values))) < len(values):
            raise ValueError(f"grid.{key} lists a value twice")
    whole_number("the number of points in a grid", math.prod(map(len, grid.values())), 1, MAX_GRID)
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def _point_name(family: str, point: dict[str, Any]) -> str:
    name, unnamed = family, []
    for key, value in point.items():
        shown = str(value).lower() if isinstance(value, bool) else str(value)
        if f"{{{key}}}" in name:
            name = name.replace(f"{{{key}}}", shown)
        else:
            unnamed.append(f"{key}={shown}")
    return f"{name} ({', '.join(unnamed)})" if unnamed else name


def _budget(table: Any) -> Budget:
    if not isinstance(table, dict):
        raise ValueError(f"write a budget like budget = {{ generations = 200 }}, not {table!r}")
    return Budget(**table)


def _problem(table: dict[str, Any], folders: list[Path]) -> ProblemEntry:
    own = (*_TABLE_KEYS, *_SCALE_KEYS, "file")
    file = _find(table["file"], folders) if "file" in table else None
    settings = {key: value for key, value in table.items() if key not in own}
    problem, identity = build_problem(table["kind"], settings, file, also=own)
    scale = {key: table[key] for key in _SCALE_KEYS if key in table}
    budget = _budget(table["budget"]) if "budget" in table else None
    return ProblemEntry(problem, **scale, budget=budget, identity=identity)


def _algorithm(table: dict[str, Any], families: dict[str, list[str]]) -> AlgorithmEntry:
    own = (*_TABLE_KEYS, "problems")
    settings = {key: value for key, value in table.items() if key not in own}
    check_keys(settings, [*Recipe(table["kind"]).keywords(), "pop_size", *own])
    problems = table.get("problems")
    if problems is not None:
        listed = problems if isinstance(problems, list) else [problems]
        problems = [name for family in listed for name in families[one_of("problem", family, families)]]
    budget = _budget(table["budget"]) if "budget" in table else None
    return AlgorithmEntry(Recipe(table["kind"], **settings), problems, budget)


def _find(name: Any, folders: list[Path]) -> Path:
    if not isinstance(name, str):
        raise TypeError(f"file must be a path in quotes, not {name!r}")
    for folder in folders:
        if (file := folder / Path(name).expanduser()).is_file():
            return file
    raise ValueError(f"there is no file {name!r} in {' or '.join(map(str, folders))}; name its folder with --data")
