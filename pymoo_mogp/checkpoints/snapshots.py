"""A run between two generations as data, and the algorithm that goes on from it."""

import copy
import functools
import platform
import time
import warnings
from importlib import metadata
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

import pymoo_mogp
from pymoo_mogp._checks import instance_of, real_number, whole_number
from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.algorithms.recommended import recommended
from pymoo_mogp.algorithms.start_points import are_start_points
from pymoo_mogp.checkpoints import terminations
from pymoo_mogp.checkpoints.data_files import TAG
from pymoo_mogp.checkpoints.migration import migrated, recipe_of
from pymoo_mogp.checkpoints.part_states import digests_of, restore_states, states_of, unsaved_state
from pymoo_mogp.checkpoints.parts import build, describe, first_difference, own_parts
from pymoo_mogp.checkpoints.problem_records import problem_for, record_problem
from pymoo_mogp.checkpoints.values import Codec
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.loop import OPTIONS
from pymoo_mogp.survival.pareto_archive import ParetoArchive

_BIT_GENERATORS = ("PCG64", "PCG64DXSM", "SFC64", "Philox", "MT19937")


@functools.cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("pymoo", "numpy", "numba", "scipy")}
    return {"pymoo-mogp": pymoo_mogp.__version__, **libraries, "python": platform.python_version()}


def take_snapshot(algorithm: Evolution, generation: int) -> dict[str, Any]:
    codec, description = Codec(algorithm.problem), describe(algorithm)
    algorithm.take_in_changes()
    archive, is_pareto = algorithm.archive, isinstance(algorithm.archive, ParetoArchive)
    return {
        "versions": versions(),
        "problem": record_problem(algorithm.problem),
        "algorithm": description,
        "recipe": None if algorithm.recipe is None else _described_recipe(algorithm),
        "is_altered": description[TAG] == "part" and _is_altered(algorithm),
        "seed": int(algorithm.seed) if isinstance(algorithm.seed, int | np.integer) else None,
        "return_least_infeasible": bool(algorithm.return_least_infeasible),
        "termination": terminations.describe_termination(algorithm.termination),
        "termination_state": terminations.termination_state(algorithm.termination, codec),
        "generation": generation,
        "evaluations": int(algorithm.evaluator.n_eval),
        "seconds": time.time() - algorithm.start_time,
        "random_state": codec.encode(algorithm.random_state.bit_generator.state),
        "population": codec.encode(algorithm.parents),
        "archive": None if archive is None else codec.encode(archive.members if is_pareto else Batch.of(archive)),
        "archive_kind": describe(archive) if is_pareto else None,
        "scenarios": [algorithm.scenario_seed, algorithm.reserved],
        "elite": codec.encode(algorithm.elite.members),
        "states": states_of(algorithm, codec),
        "digests": digests_of(algorithm),
    }


def restored_algorithm(
    snapshot: dict[str, Any],
    problem: Problem | None,
    given: Evolution | None,
    termination: Any,
    options: dict[str, Any],
) -> Evolution:
    """Set up and ready for `next`. A `termination` that differs from the saved one starts afresh."""
    problem = problem_for(snapshot["problem"], problem)
    algorithm, codec = _algorithm_for(snapshot, given), Codec(problem)
    if termination is None:
        if own := own_parts(snapshot["termination"]):
            raise ValueError(f"it does not hold the termination {', '.join(own)}; pass that to resume as termination=")
        termination = terminations.build_termination(snapshot["termination"])
    options = {"return_least_infeasible": bool(snapshot["return_least_infeasible"]), **options}
    algorithm.setup(problem, termination=copy.deepcopy(termination), seed=snapshot["seed"], **options)

    snapshot = migrated(snapshot, algorithm)
    algorithm.random_state = _generator(codec.decode(snapshot["random_state"]))
    algorithm.evaluator.n_eval = whole_number("the number of evaluations", snapshot["evaluations"], 0, 2**62)
    algorithm.n_iter = whole_number("the generation", snapshot["generation"], 1, 2**62)
    algorithm.start_time = time.time() - real_number("the time spent", snapshot["seconds"])
    algorithm.pop, algorithm.is_initialized = _evaluated(codec.decode(snapshot["population"]), "population"), True
    if members := codec.decode(snapshot["elite"]):
        algorithm.elite.members = _evaluated(members, "elite")
    seed, reserved = snapshot.get("scenarios", (None, 0))
    algorithm.scenario_seed = None if seed is None else whole_number("the scenarios' seed", seed, 0, 2**62)
    algorithm.reserved = whole_number("the reserved evaluations", reserved, 0)
    restore_states(algorithm, snapshot["states"], codec)
    algorithm.fit_size()
    if unsaved := unsaved_state(snapshot["digests"], algorithm):
        warnings.warn(
            f"the state {', '.join(unsaved)} changed during the run but is not saved, so the run may go on otherwise "
            "than it would have; a part saves the attributes that it lists in state_names",
            stacklevel=2,
        )
    if snapshot["archive"] is not None:
        _refill_archive(algorithm, codec.decode(snapshot["archive"]), snapshot.get("archive_kind"))
    algorithm._set_optimum()

    if first_difference(snapshot["termination"], terminations.describe_termination(algorithm.termination), ""):
        algorithm.termination.update(algorithm)
    else:
        terminations.restore_termination(algorithm.termination, snapshot["termination_state"], codec)
    algorithm.n_iter += 1
    return algorithm


def _evaluated(batch: Any, name: str) -> Batch:
    if not (isinstance(batch, Batch) and len(batch) and "F" in batch and "CV" in batch):
        raise ValueError(f"it holds no evaluated {name}")
    batch.identify()
    return batch


def _described_recipe(algorithm: Evolution) -> dict[str, Any]:
    assert algorithm.recipe is not None
    options = {name: value for name, value in algorithm.recipe[1].items() if name not in OPTIONS}
    return {name: describe(value) for name, value in options.items() if not are_start_points(value)}


def _is_altered(algorithm: Evolution) -> bool:
    """Whether somebody has set its attributes, so that its constructor's arguments no longer tell what it does."""
    args, kwargs = algorithm.arguments
    twin = copy.deepcopy(type(algorithm)(*args, **{name: kwargs[name] for name in kwargs.keys() - {*OPTIONS}}))
    twin.setup(algorithm.problem, termination=copy.deepcopy(algorithm.termination))
    settings = [describe({**each.settings(), "sampling": None}) for each in (twin, algorithm)]
    return first_difference(settings[0], settings[1], "") is not None


def _algorithm_for(snapshot: dict[str, Any], given: Evolution | None) -> Evolution:
    recipe = recipe_of(snapshot)
    if given is not None:
        difference = first_difference(snapshot["algorithm"], describe(given), "algorithm")
        if not difference:
            return copy.deepcopy(given)
        if given.recipe is None or recipe is None:
            raise ValueError(f"this is not the algorithm of the saved run: {difference}")
        # `recommended` has changed since. The run keeps the recipe that it began with, and gets its own code back.
        options = _described_recipe(given)
        if difference := first_difference(dict.fromkeys(options) | recipe, options, "algorithm"):
            raise ValueError(f"this is not the algorithm of the saved run: {difference}")
        algorithm = build(snapshot["algorithm"], own=copy.deepcopy([given.recipe[1][name] for name in options]))
        algorithm.recipe = given.recipe
        return algorithm
    remedy = "make the algorithm as before and pass it to resume as algorithm="
    if own := own_parts(snapshot["algorithm"]):
        raise ValueError(f"it holds no code, and so not {', '.join(own)}; {remedy}")
    if snapshot["is_altered"]:
        raise ValueError(f"the algorithm's attributes were changed after it was made; {remedy}")
    algorithm = build(snapshot["algorithm"])
    if not isinstance(algorithm, Evolution):
        raise ValueError("what it holds as its algorithm is not one")
    if recipe is not None:
        algorithm.recipe = recommended, {name: build(value) for name, value in recipe.items()}
    return algorithm


def _refill_archive(algorithm: Any, members: Batch, kind: Any) -> None:
    if algorithm.archive is None and kind is not None and not own_parts(kind):
        algorithm.archive = instance_of("the saved archive", build(kind), ParetoArchive)
    if algorithm.archive is None:
        raise ValueError("the run kept a pymoo archive; pass an empty one to resume as archive=")
    if len(members) and isinstance(algorithm.archive, ParetoArchive):
        algorithm.archive = algorithm.archive.with_batch(_evaluated(members, "archive"))
    elif len(members):
        algorithm.archive = algorithm.archive.add(members.population())


def _generator(state: dict[str, Any]) -> np.random.Generator:
    if state["bit_generator"] not in _BIT_GENERATORS:
        raise ValueError(f"the random generator must be one of {', '.join(_BIT_GENERATORS)}")
    # NumPy does not check these positions in its buffers.
    whole_number("the generator's position", state["state"].get("pos", 0), 0, 624)
    whole_number("the generator's position", state.get("buffer_pos", 0), 0, 4)
    bits = getattr(np.random, state["bit_generator"])(0)
    bits.state = state
    return np.random.Generator(bits)
