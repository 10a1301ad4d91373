"""Running the part of a study that is not saved yet."""

import os
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import filelock
import joblib

from pymoo_mogp._checks import whole_number
from pymoo_mogp._files import write_atomically
from pymoo_mogp.studies.plan import Plan, RunName
from pymoo_mogp.studies.results import Results
from pymoo_mogp.studies.saved_runs import DamagedRun, Run, decode_run
from pymoo_mogp.studies.study import Study
from pymoo_mogp.studies.study_file import read_study
from pymoo_mogp.studies.workers import run_locally, run_on_cluster

MAX_JOBS = 1024


@dataclass(frozen=True)
class Tally:
    """`done` of `total` missing runs have ended; `name` is the latest, and `error` is set if it failed."""

    done: int
    total: int
    seconds_left: float | None = None
    name: RunName | None = None
    error: str = ""


def run_study(
    study: Study | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[Tally], None] = lambda progress: None,
) -> Results:
    """Perform the runs of a study, or of a study file, that the folder `out` lacks, and save each as it ends.

    They go to `jobs` local processes (one a core by default), or to the dask cluster at the address `scheduler`.
    """
    if jobs is not None and scheduler is not None:
        raise ValueError("give jobs or a scheduler, not both: a cluster's workers decide how many runs go at once")
    jobs = joblib.cpu_count() if jobs is None else whole_number("jobs", jobs, 1, MAX_JOBS)
    study = study if isinstance(study, Study) else read_study(study)
    folder, plan = Path(out), Plan(study)
    with _locked(folder):
        saved = {key: run for key in set(plan.keys.values()) if (run := _load(folder, key))}
        reused = sum(key in saved for key in plan.keys.values())
        # Two names for the same settings share one run.
        missing = {key: name for name, key in plan.keys.items() if key not in saved}
        tasks = [plan.task(name) for name in missing.values()]
        errors: dict[str, str] = {}
        (folder / "failures.log").unlink(missing_ok=True)
        on_progress(Tally(0, len(tasks)))
        started = time.monotonic()
        use_cluster = scheduler is not None and tasks
        with closing(run_on_cluster(tasks, str(scheduler)) if use_cluster else run_locally(tasks, jobs)) as outcomes:
            for done, (task, outcome) in enumerate(outcomes, 1):
                if outcome.error:
                    errors[task.key] = outcome.error
                    with (folder / "failures.log").open("a", encoding="utf-8", errors="replace") as log:
                        print(describe(missing[task.key]), outcome.error, outcome.details, sep="\n", file=log)
                else:
                    write_atomically(_file(folder, task.key), outcome.content)
                    saved[task.key] = decode_run(outcome.content)
                seconds_left = (time.monotonic() - started) / done * (len(tasks) - done)
                on_progress(Tally(done, len(tasks), seconds_left, missing[task.key], outcome.error))
    runs = {name: saved[key] for name, key in plan.keys.items() if key in saved}
    failures = {name: errors[key] for name, key in plan.keys.items() if key in errors}
    return Results(study, folder, runs, failures, reused)


def describe(name: RunName) -> str:
    problem, algorithm, seed = name
    return f"{algorithm} on {problem}, seed {seed}"


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    (folder / "runs").mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(folder / "runs" / ".lock").acquire(timeout=0)
    except filelock.Timeout:
        raise ValueError(f"another study is running in {folder}; wait for it, or choose another folder") from None
    with lock:
        yield


def _file(folder: Path, key: str) -> Path:
    return folder / "runs" / f"{key}.npz"


def _load(folder: Path, key: str) -> Run | None:
    file = _file(folder, key)
    try:
        run = decode_run(file.read_bytes())
        if run.key != key:
            raise DamagedRun("another run under this name")
    except FileNotFoundError:
        return None
    except DamagedRun as error:
        file.replace(file.with_suffix(".damaged"))
        warnings.warn(f"{file} is {error}; it is set aside and will be run again", stacklevel=1)
        return None
    except ValueError as error:
        raise ValueError(f"{file} is {error}") from None
    return run
