"""The runs of the tasks in `problems/programs/`, each kept in a small file under the code that it depends on."""

import ast
import functools
import hashlib
import json
import sys
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path

from benchmarks.harness.our_programs import ours
from benchmarks.harness.summaries import SOURCE
from benchmarks.problems.programs import MODULE_OF, TASKS
from benchmarks.problems.programs.task import Outcome

ROOT = Path(__file__).parents[2]


def our_outcomes(options, name, seeds):
    """Of `recommended`. An edit of the package does them again."""
    key = code_digest("benchmarks.harness.our_programs"), SOURCE
    return _outcomes(options, name, seeds, "recommended", key, ours)


def variant_outcomes(options, name, seeds, label, algorithm):
    """Of the algorithm with this label in `recipe_variants`."""
    key = code_digest("benchmarks.harness.our_programs"), code_digest(algorithm.__module__), SOURCE, label
    return _outcomes(options, name, seeds, "variant", key, functools.partial(ours, algorithm=algorithm))


def deap_outcomes(options, name, seeds, settings):
    from benchmarks.rivals.deap_programs import deap

    key = code_digest(deap.__module__), version("deap"), tuple(settings)
    return _outcomes(options, name, seeds, settings.selection, key, functools.partial(deap, settings=settings))


def _outcomes(options, name, seeds, label, key, run):
    task, outcomes = replace(TASKS[name], budget=options.sized(TASKS[name].budget)), []
    folder = options.out / "programs" / name / f"{label}-{_hashed((code_digest(MODULE_OF[name]), task.budget, key))}"
    folder.mkdir(parents=True, exist_ok=True)
    for seed in options.first(seeds):
        if not (file := folder / f"{seed}.json").exists():
            outcome, unfinished = run(task, seed), file.with_suffix(".part")
            unfinished.write_text(json.dumps(asdict(outcome)), encoding="utf-8")
            unfinished.replace(file)
            print(name, label, seed, f"{outcome.score:.4g} in {outcome.seconds:.1f} s", file=sys.stderr)
        outcomes.append(Outcome(**json.loads(file.read_text(encoding="utf-8"))))
    return outcomes


def code_digest(module):
    """Of a module and all in `benchmarks` that it imports from. Layout, comments and docstrings do not count."""
    code, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in code:
            nodes = list(ast.walk(ast.parse((ROOT / f"{name.replace('.', '/')}.py").read_text(encoding="utf-8"))))
            for node in nodes:
                if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
                    node.body.pop(0)
                elif isinstance(node, ast.ImportFrom) and node.module.startswith("benchmarks."):
                    waiting.append(node.module)
            code[name] = ast.unparse(nodes[0])
    return _hashed(sorted(code.items()))


def _hashed(value):
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
