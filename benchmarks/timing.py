"""What the benchmarks share: interleaved repeats, and a description of the machine."""

import json
import os
import platform
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from pymoo.optimize import minimize

# A contender does some work and returns how much it did and how many seconds that took.
Contender = Callable[[], tuple[float, float]]


def rates(contenders: dict[str, Contender], repeats: int) -> dict[str, float]:
    """Each contender's median work a second. They take turns, after one round to warm up."""
    rounds = [{name: contender() for name, contender in contenders.items()} for _ in range(repeats + 1)][1:]
    return {
        name: statistics.median(work / seconds for work, seconds in (r[name] for r in rounds)) for name in contenders
    }


def timed(work: Callable[[], float], clock: Callable[[], float] = time.perf_counter) -> Contender:
    def contender() -> tuple[float, float]:
        start = clock()
        amount = work()
        return amount, clock() - start

    return contender


def generations(problem, algorithm, count: int) -> Contender:
    return timed(lambda: minimize(problem, algorithm, ("n_gen", count), seed=1).algorithm.n_gen - 1, time.process_time)


def machine(*packages: str) -> str:
    cpu, cpuinfo = platform.processor(), Path("/proc/cpuinfo")
    if cpuinfo.exists():
        names = [line.partition(":")[2].strip() for line in cpuinfo.read_text().splitlines() if "model name" in line]
        cpu = names[0] if names else cpu
    versions = [f"Python {platform.python_version()}"]
    for package in ("pymoo-mogp", "pymoo", "numpy", "numba", *packages):
        try:
            versions.append(f"{package} {version(package)}")
        except PackageNotFoundError:
            versions.append(f"{package} not installed")
    return f"{cpu}, {os.cpu_count()} cores, {platform.system()}. {', '.join(versions)}."


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


def kept(folder: Path, name: str, work: Callable[..., object], *arguments: object) -> object:
    """What `work` gives, from the folder if an earlier call has left it there."""
    path = folder / f"{name}.json"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(work(*arguments)))
    return json.loads(path.read_text())
