"""Our side of the tasks in `problems/programs/`."""

import time

import numpy as np
from pymoo.optimize import minimize

from benchmarks.problems.programs.task import Circuit, Outcome, Simulation, Tradeoff
from pymoo_mogp import Goal, Primitive, Primitives, SignClassification, TreeProblem, recommended, trees_of


def ours(task, seed, algorithm=recommended):
    """The `Outcome` of one run. `algorithm` is a function from a problem to an algorithm."""
    training, unseen = task.cases(seed)
    problem, limit, start = problem_of(task, training), ("n_eval", task.budget), time.process_time()
    if not isinstance(task, Tradeoff):
        limit = Goal(limit, goodness=1 if isinstance(problem, SignClassification) else 0)
    result = minimize(problem, algorithm(problem), limit, seed=seed)
    seconds = time.process_time() - start
    programs = [each if isinstance(each, tuple) else (each,) for each in trees_of(result)]
    sizes = [sum(tree.size for tree in trees) for trees in programs]
    if isinstance(task, Tradeoff):
        best, *_ = front = task.front(result.F)
        errors = [[errors_of(task, programs[row], cases) for row in front] for cases in (unseen, training)]
    else:
        best = np.lexsort([sizes, result.F[:, 0]])[0]
        errors = [errors_of(task, programs[best], cases) for cases in (unseen, training)]
    text = "; ".join(map(str, programs[best]))
    return Outcome(*map(task.score, errors), sizes[best], int(result.algorithm.evaluator.n_eval), seconds, text)


def errors_of(task, trees, cases):
    return task.errors(trees if isinstance(task, Simulation) else [tree.evaluate(cases.rows) for tree in trees], cases)


def problem_of(task, cases):
    sets, limits = primitives_of(task), {"max_size": task.max_size, "max_depth": task.max_depth}
    if isinstance(task, Circuit) and len(sets) == 1:
        return SignClassification(sets[0], cases.rows, cases.expected[0], **limits)

    def goodness(given):
        return -1.0 * task.errors(given if len(sets) > 1 else [given], cases).ravel()

    n_cases = len(cases.rows) * len(sets)
    settings = limits | {"n_cases": n_cases if n_cases > 1 else None}
    if isinstance(task, Tradeoff):
        settings |= {"n_goodness": len(task.best), "size_objective": False}
    X = None if isinstance(task, Simulation) else cases.rows
    return TreeProblem(sets if len(sets) > 1 else sets[0], goodness, X, **settings)


def primitives_of(task):
    """A set for each of a program's trees."""
    if isinstance(task, Simulation):
        return [task.primitives]
    return [_gates(each, {}) if isinstance(task, Circuit) else _typed(each) for each in task.languages]


def _typed(language):
    functions = [Primitive(f.name, f.call, argument_types=f.takes, returns=f.gives) for f in language.functions]
    return Primitives(functions, language.variables, constants=language.constants or None, returns=language.returns)


def _gates(language, made):
    """Of the built-in gates. `made` holds the ADFs by name, so that all callers share one."""
    if language.name not in made:
        functions = [each.name for each in language.functions] + [_gates(adf, made) for adf in language.adfs]
        name = {} if language.name == "main" else {"name": language.name}
        made[language.name] = Primitives(functions, list(language.variables), constants=None, **name)
    return made[language.name]
