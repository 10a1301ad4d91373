"""Where runs happen: in local processes, or on a dask cluster. Both yield each outcome as soon as there is one."""

import itertools
import os
import signal
import threading
import time
from collections.abc import Generator, Sequence
from concurrent import futures
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor

from pymoo_mogp._extras import require
from pymoo_mogp.studies.execution import Attempt, Job, perform

Outcomes = Generator[tuple[Job, Attempt], None, None]
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_CONNECT_SECONDS = 10


def run_locally(tasks: Sequence[Job], jobs: int) -> Outcomes:
    """Each job has a pool of its own, so that a process that dies takes only its own run with it."""
    waiting = iter(tasks)
    pools = [_new_pool() for _ in range(min(jobs, len(tasks)))]
    try:
        running = {
            pools[slot].submit(perform, task): (slot, task)
            for slot, task in enumerate(itertools.islice(waiting, len(pools)))
        }
        while running:
            for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                slot, task = running.pop(future)
                if error := future.exception():
                    outcome = Attempt(error="its process crashed or was killed", details=str(error))
                    pools[slot].shutdown(kill_workers=True)
                    pools[slot] = _new_pool()
                else:
                    outcome = future.result()
                if following := next(waiting, None):
                    running[pools[slot].submit(perform, following)] = (slot, following)
                yield task, outcome
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)


def _new_pool() -> ProcessPoolExecutor:
    limits = dict.fromkeys(_THREAD_LIMITS, "1")
    return ProcessPoolExecutor(1, env=limits, initializer=_serve_only, initargs=(os.getpid(),))


def _serve_only(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def run_on_cluster(tasks: Sequence[Job], scheduler: str) -> Outcomes:
    """dask hands the run of a lost worker to another one."""
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no dask scheduler answers at {scheduler}: {error}") from error
    with client:
        waiting = iter(tasks)
        running: dict[Any, Job] = {}
        while True:
            # Only a short queue, since every task carries its problem.
            room = 2 * sum(client.nthreads().values()) + 2 - len(running)
            for task in itertools.islice(waiting, max(room, 0)):
                running[client.submit(perform, task, pure=False)] = task
            if not running:
                return
            time.sleep(0.1)
            for future in [future for future in running if future.done()]:
                try:
                    outcome = future.result()
                except (futures.CancelledError, OSError) as error:
                    raise ConnectionError(f"lost the scheduler at {scheduler}; finished runs are saved") from error
                except Exception as error:  # such as a run that killed one worker after another
                    outcome = Attempt(error=f"{type(error).__name__}: {error}")
                yield running.pop(future), outcome
