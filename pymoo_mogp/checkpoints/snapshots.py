"""A run between two generations as data, and the algorithm that goes on from it."""

import copy
import functools
import platform
import time
from importlib import metadata
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

import pymoo_mogp
from pymoo_mogp._checks import real_number, whole_number
from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.checkpoints import terminations
from pymoo_mogp.checkpoints.data_files import TAG
from pymoo_mogp.checkpoints.part_states import parts_of, restore_states, states_of
from pymoo_mogp.checkpoints.parts import build, describe, first_difference, own_parts
from pymoo_mogp.checkpoints.problem_records import problem_for, record_problem
from pymoo_mogp.checkpoints.values import Codec
from pymoo_mogp.core.batch import Batch

_BIT_GENERATORS = ("PCG64", "PCG64DXSM", "SFC64", "Philox", "MT19937")


@functools.cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("pymoo", "numpy", "numba", "scipy")}
    return {"pymoo-mogp": pymoo_mogp.__version__, **libraries, "python": platform.python_version()}


def take_snapshot(algorithm: Evolution, generation: int) -> dict[str, Any]:
    codec, description = Codec(algorithm.problem), describe(algorithm)
    archive = algorithm.archive
    return {
        "versions": versions(),
        "problem": record_problem(algorithm.problem),
        "algorithm": description,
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
        "archive": None if archive is None else codec.encode(Batch.of(archive)),
        "states": states_of(algorithm, codec),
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

    algorithm.random_state = _generator(codec.decode(snapshot["random_state"]))
    algorithm.evaluator.n_eval = whole_number("the number of evaluations", snapshot["evaluations"], 0, 2**62)
    algorithm.n_iter = whole_number("the generation", snapshot["generation"], 1, 2**62)
    algorithm.start_time = time.time() - real_number("the time spent", snapshot["seconds"])
    parents = codec.decode(snapshot["population"])
    if not (isinstance(parents, Batch) and len(parents) and "F" in parents and "CV" in parents):
        raise ValueError("it holds no evaluated population")
    algorithm.pop, algorithm.is_initialized = parents, True
    restore_states(algorithm, snapshot["states"], codec)
    if snapshot["archive"] is not None:
        _refill_archive(algorithm, codec.decode(snapshot["archive"]))
    algorithm._set_optimum()

    if first_difference(snapshot["termination"], terminations.describe_termination(algorithm.termination), ""):
        algorithm.termination.update(algorithm)
    else:
        terminations.restore_termination(algorithm.termination, snapshot["termination_state"], codec)
    algorithm.n_iter += 1
    return algorithm


def _is_altered(algorithm: Evolution) -> bool:
    """Whether somebody has set its attributes, so that its constructor's arguments no longer tell what it does."""
    args, kwargs = algorithm.arguments
    twin = type(algorithm)(*args, **kwargs).setup(algorithm.problem)
    settings = [describe({**parts_of(each), "sampling": None}) for each in (twin, algorithm)]
    return first_difference(settings[0], settings[1], "") is not None


def _algorithm_for(snapshot: dict[str, Any], given: Evolution | None) -> Evolution:
    if given is not None:
        if difference := first_difference(snapshot["algorithm"], describe(given), "algorithm"):
            raise ValueError(f"this is not the algorithm of the saved run: {difference}")
        return copy.deepcopy(given)
    remedy = "make the algorithm as before and pass it to resume as algorithm="
    if own := own_parts(snapshot["algorithm"]):
        raise ValueError(f"it holds no code, and so not {', '.join(own)}; {remedy}")
    if snapshot["is_altered"]:
        raise ValueError(f"the algorithm's attributes were changed after it was made; {remedy}")
    algorithm = build(snapshot["algorithm"])
    if not isinstance(algorithm, Evolution):
        raise ValueError("what it holds as its algorithm is not one")
    return algorithm


def _refill_archive(algorithm: Any, members: Batch) -> None:
    if algorithm.archive is None:
        raise ValueError("the run kept a pymoo archive; pass an empty one to resume as archive=")
    if len(members):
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
