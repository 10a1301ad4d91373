"""The classes that a file may name: the public parts, problems and algorithms, which releases keep."""

from importlib import import_module

import pymoo_mogp

_HOMES = ("problems.", "operators.", "survival.", "algorithms.", "core.mating", "core.pareto_archive")


def part_class(name: str) -> type | None:
    if name in ("Refinement", "Rules"):
        return getattr(import_module("pymoo_mogp.regression"), name)
    kind = getattr(pymoo_mogp, name) if name in dir(pymoo_mogp) else None
    return kind if isinstance(kind, type) and kind.__module__.removeprefix("pymoo_mogp.").startswith(_HOMES) else None
