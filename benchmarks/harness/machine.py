"""What a figure was measured on, and the memory that it took."""

import functools
import hashlib
import multiprocessing
import os
import platform
import re
from importlib.metadata import distributions
from pathlib import Path

_PACKAGES = "pymoo numpy numba scikit-learn deap pygmo pymoors pyoperon gplearn cma coco-experiment optuna"


@functools.cache
def machine():
    cpuinfo = Path("/proc/cpuinfo")
    model = cpuinfo.exists() and re.search(r"model name\s*: (.*)", cpuinfo.read_text())
    installed = {each.name: each.version for each in distributions()}
    packages = [f"{name} {installed[name]}" for name in _PACKAGES.split() if name in installed]
    return {
        "machine": f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores, {platform.system()}",
        "software": ", ".join([f"Python {platform.python_version()}", *packages]),
    }


@functools.cache
def digest(folder):
    sources = [(file.relative_to(folder).as_posix(), file.read_bytes()) for file in sorted(folder.rglob("*.py"))]
    return hashlib.sha256(repr(sources).encode()).hexdigest()[:16]


def megabytes(field):
    """Linux's figure for this process: VmRSS now, or its peak VmHWM."""
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def in_new_process(work, *arguments):
    """So that no earlier peak of memory hides that of `work`."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(work, arguments)
