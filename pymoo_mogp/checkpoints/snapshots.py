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
from pymoo_mogp.checkpoints import terminations
from pymoo_mogp.checkpoints.data_files import TAG
from pymoo_mogp.checkpoints.migration import with_states_of_format_2
from pymoo_mogp.checkpoints.part_states import digests_of, restore_states, states_of, unsaved_state
from pymoo_mogp.checkpoints.parts import build, describe, describe_settings, first_difference, own_parts
from pymoo_mogp.checkpoints.problem_records import problem_for, record_problem
from pymoo_mogp.checkpoints.values import Codec
from pymoo_mogp.core.batch import IDENTITY, Batch
from pymoo_mogp.core.history import History
from pymoo_mogp.core.pareto_archive import ParetoArchive
from pymoo_mogp.core.protocols import mixed_variables

_BIT_GENERATORS = ("PCG64", "PCG64DXSM", "SFC64", "Philox", "MT19937")


@functools.cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("pymoo", "numpy", "numba", "scipy")}
    return {"pymoo-mogp": pymoo_mogp.__version__, **libraries, "python": platform.python_version()}


def take_snapshot(algorithm: Evolution, generation: int, first_settings: dict[str, Any] | None) -> dict[str, Any]:
    algorithm._follow_edits()
    codec, settings = Codec(algorithm.problem), describe_settings(algorithm)
    algorithm.take_in_changes()
    archive, is_pareto = algorithm.archive, isinstance(algorithm.archive, ParetoArchive)
    archived, n_waiting = archive.stored() if is_pareto else (None if archive is None else Batch.of(archive), 0)
    return {
        "versions": versions(),
        "problem": record_problem(algorithm.problem),
        "settings": first_settings or settings,
        "changed_settings": settings if first_settings and first_difference(first_settings, settings, "") else None,
        "algorithm": describe(algorithm),
        "variation": _default_variation(algorithm),
        "seed": int(algorithm.seed) if isinstance(algorithm.seed, int | np.integer) else None,
        "return_least_infeasible": bool(algorithm.return_least_infeasible),
        "termination": terminations.describe_termination(algorithm.termination),
        "termination_state": terminations.termination_state(algorithm.termination, codec),
        "generation": generation,
        "evaluations": int(algorithm.evaluator.n_eval),
        "seconds": time.time() - algorithm.start_time,
        "random_state": codec.encode(algorithm.random_state.bit_generator.state),
        "population": codec.encode(algorithm.parents),
        "archive": codec.encode(archived),
        "archive_waiting": n_waiting,
        "archive_kind": describe(archive) if is_pareto else None,
        "scenarios": [algorithm.scenario_seed, algorithm.reserved],
        "elite": codec.encode(algorithm.elite.members),
        "hall_of_fame": codec.encode(algorithm._hall_of_fame),
        "history": codec.encode(algorithm._history.X) if algorithm._remembers and algorithm._history else None,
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
    algorithm, codec = _algorithm_for(snapshot, given, problem), Codec(problem)
    if termination is None:
        if own := own_parts(snapshot["termination"]):
            raise ValueError(f"it does not hold the termination {', '.join(own)}; pass that to resume as termination=")
        termination = terminations.build_termination(snapshot["termination"])
    options = {"return_least_infeasible": bool(snapshot["return_least_infeasible"]), **options}
    with warnings.catch_warnings():
        # Earlier recipes chose it for any problem, and any other run has had this warning.
        warnings.filterwarnings("ignore", "Lexicase needs")
        algorithm.setup(problem, termination=copy.deepcopy(termination), seed=snapshot["seed"], **options)

    snapshot = with_states_of_format_2(snapshot, algorithm)
    algorithm.random_state = _generator(codec.decode(snapshot["random_state"]))
    algorithm.evaluator.n_eval = algorithm._n_eval = whole_number(
        "the number of evaluations", snapshot["evaluations"], 0, 2**62
    )
    algorithm.n_iter = whole_number("the generation", snapshot["generation"], 1, 2**62)
    algorithm.start_time = time.time() - real_number("the time spent", snapshot["seconds"])
    algorithm.pop = _evaluated(codec.decode(snapshot["population"]), "population", problem)
    algorithm.is_initialized = True
    if members := codec.decode(snapshot["elite"]):
        algorithm.elite.members = _evaluated(members, "elite", problem)
    if members := codec.decode(snapshot["hall_of_fame"]):
        algorithm._hall_of_fame = _evaluated(members, "hall of fame", problem).without(IDENTITY)
    if snapshot.get("history") is not None:
        algorithm._history = History()
        algorithm._history.add(instance_of("the saved history", codec.decode(snapshot["history"]), np.ndarray))
    seed, reserved = snapshot.get("scenarios", (None, 0))
    algorithm.scenario_seed = None if seed is None else whole_number("the scenarios' seed", seed, 0, 2**62)
    algorithm.reserved = whole_number("the reserved evaluations", reserved, 0)
    restore_states(algorithm, snapshot["states"], codec)
    algorithm.fit_size()
    if unsaved := unsaved_state(snapshot["digests"], algorithm) + _unsaved_defaults(snapshot, algorithm):
        warnings.warn(
            f"the state {', '.join(unsaved)} changed during the run but is not saved, so the run may go on otherwise "
            "than it would have; a part saves the attributes that it lists in state_names",
            stacklevel=2,
        )
    if snapshot["archive"] is not None:
        n_waiting = whole_number("the archive's waiting points", snapshot.get("archive_waiting", 0), 0)
        _refill_archive(algorithm, codec.decode(snapshot["archive"]), snapshot.get("archive_kind"), n_waiting)
    algorithm._set_optimum()

    if first_difference(snapshot["termination"], terminations.describe_termination(algorithm.termination), ""):
        algorithm.termination.update(algorithm)
    else:
        terminations.restore_termination(algorithm.termination, snapshot["termination_state"], codec)
    algorithm.n_iter += 1
    return algorithm


def _evaluated(batch: Any, name: str, problem: Problem) -> Batch:
    if not (isinstance(batch, Batch) and len(batch) and "F" in batch and "CV" in batch):
        raise ValueError(f"it holds no evaluated {name}")
    if mixed_variables(problem) and batch["X"].dtype != object:
        raise ValueError(f"the saved {name} must hold a value for each of the problem's variables")
    batch.identify()
    return batch


def _algorithm_for(snapshot: dict[str, Any], given: Evolution | None, problem: Problem) -> Evolution:
    """The algorithm that the saved settings make, unless that now chooses other parts than the run had."""
    saved, settings = snapshot["algorithm"], snapshot["settings"]
    if given is None:
        remedy = "make the algorithm as before and pass it to resume as algorithm="
        if own := own_parts([saved, settings]):
            raise ValueError(f"it holds no code, and so not {', '.join(own)}; {remedy}")
        if snapshot.get("is_altered"):
            raise ValueError(f"the algorithm's attributes were changed after it was made; {remedy}")
        if settings["name"] == "recommended":
            given = recommended(problem, **{name: build(value) for name, value in settings["arguments"].items()})
        elif not isinstance(given := build(settings), Evolution):
            raise ValueError("what it holds as its algorithm is not one")
    now, as_given = snapshot["changed_settings"], describe_settings(given)
    difference = first_difference(settings, as_given, "algorithm")
    algorithm = copy.deepcopy(given)
    if saved is not None and not first_difference(saved, describe(given), ""):
        return algorithm
    if difference and (snapshot["format"] < 3 or now is None or first_difference(now, as_given, "")):
        raise ValueError(f"this is not the algorithm of the saved run: {difference}")
    own = [*algorithm.get_params().values(), *algorithm._named_parts().values(), *algorithm._chosen().values()]
    if now is not None and now["name"] == as_given["name"]:  # A callback has changed them.
        names = now["arguments"].keys() & algorithm.get_params().keys()
        changed = [name for name in names if first_difference(now["arguments"][name], as_given["arguments"][name], "")]
        algorithm.set_params(**{name: build(now["arguments"][name], own) for name in changed})
    if saved is None or saved[TAG] == "own" or not first_difference(saved, describe(algorithm), ""):
        return algorithm
    # The recipe has changed since, or a part was changed in place. The run keeps its parts, and gets its code back.
    return instance_of("the saved algorithm", build(saved, own), Evolution)


def _unsaved_defaults(snapshot: dict[str, Any], algorithm: Evolution) -> list[str]:
    """The operators that `setup` has chosen are built anew, without what a callback may have done to them."""
    is_changed = snapshot["variation"] and first_difference(snapshot["variation"], _default_variation(algorithm), "")
    return ["of the default operators"] if is_changed else []


def _default_variation(algorithm: Evolution) -> Any:
    variation = None if algorithm._chosen()["mating"] else describe(algorithm._stages.variation)
    return [variation, getattr(algorithm._stages.elimination, "count_parents", None)]


def _refill_archive(algorithm: Evolution, members: Batch, kind: Any, n_waiting: int) -> None:
    if algorithm.archive is None and kind is not None and not own_parts(kind):
        algorithm.archive = instance_of("the saved archive", build(kind), ParetoArchive)
    if algorithm.archive is None:
        raise ValueError("the run kept a pymoo archive; pass an empty one to resume as archive=")
    if len(members) and isinstance(algorithm.archive, ParetoArchive):
        algorithm.archive = algorithm.archive.restored(_evaluated(members, "archive", algorithm.problem), n_waiting)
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
