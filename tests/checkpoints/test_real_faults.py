"""The last good checkpoint survives kills, failed writes, damage and other runs."""

import os
import signal
import time

import numpy as np
import pytest
from checkpoints.interruptions import broken_run, child_process, ending, needs_fork, wait_until, whole_run
from pymoo.optimize import minimize

from pymoo_mogp import PPDNSGA2, Checkpoint, Knapsack, resume

PROBLEM = Knapsack.random(200, 4, seed=1)
GENERATIONS = ("n_gen", 150)
FILES = [".lock", "checkpoint.mogp", "checkpoint.previous.mogp"]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return ending(whole_run(tmp_path_factory.mktemp("whole"), PROBLEM, PPDNSGA2(20), GENERATIONS))


@pytest.fixture
def folder(tmp_path):
    """Holds generation 10, and generation 1 before it. It is made in another process, so that it is not locked."""
    with child_process(broken_run, tmp_path, PROBLEM, PPDNSGA2(20), GENERATIONS, 10) as child:
        child.join()
    return tmp_path


def finish(folder):
    return ending(resume(folder, generations=1000))


def pause_at(generation, flag):
    def pause(algorithm):
        if algorithm.n_iter >= generation:
            flag.touch()
            time.sleep(600)

    return pause


pytestmark = needs_fork


def test_kills_at_random_moments(unbroken, folder):
    random = np.random.default_rng(1)
    last = folder / "checkpoint.mogp"

    def stamp():
        try:
            return last.read_bytes()
        except FileNotFoundError:
            return None

    for number in [signal.SIGKILL] * 10 + [signal.SIGTERM] * 2:
        before = stamp()
        with child_process(lambda: resume(folder, generations=1, callback=pause_at(149, folder / "end"))) as child:
            wait_until(lambda before=before: stamp() not in (before, None) or (folder / "end").exists())
            time.sleep(random.uniform(0, 0.02))
            os.kill(child.pid, number)
            child.join()
            assert child.exitcode == -number
    assert finish(folder) == unbroken


@pytest.mark.parametrize(("call", "nth"), [("fsync", 1), ("replace", 1), ("replace", 2), ("replace", 3)])
def test_a_kill_at_each_step_of_a_write(unbroken, folder, call, nth):
    def run():
        real, calls = getattr(os, call), []

        def deadly(*args):
            calls.append(args)
            if len(calls) == nth:
                os.kill(os.getpid(), signal.SIGKILL)
            return real(*args)

        setattr(os, call, deadly)
        resume(folder)

    with child_process(run) as child:
        child.join()
        assert child.exitcode == -signal.SIGKILL
    seen = []
    assert ending(resume(folder, callback=lambda algorithm: seen.append(algorithm.n_iter))) == unbroken
    assert seen[0] == 11
    assert sorted(os.listdir(folder)) == FILES


def limit_files_to(size):
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))


def test_a_death_with_half_the_bytes_written(unbroken, folder):
    def run():
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
        limit_files_to(10_000)
        resume(folder)

    with child_process(run) as child:
        child.join()
        assert child.exitcode == -signal.SIGXFSZ
    assert [path.stat().st_size for path in folder.glob(".*.partial")] == [10_000]
    assert finish(folder) == unbroken


def test_failed_writes_warn_and_the_run_goes_on(unbroken, folder):
    def run():
        limit_files_to(10_000)
        with pytest.warns(UserWarning, match="File too large.*generation 10 stays"):
            assert ending(resume(folder)) == unbroken
        with pytest.raises(OSError, match="File too large"):
            minimize(PROBLEM, PPDNSGA2(20), GENERATIONS, callback=Checkpoint(folder, overwrite=True))

    before = (folder / "checkpoint.mogp").read_bytes()
    with child_process(run) as child:
        child.join()
        assert child.exitcode == 0
    assert (folder / "checkpoint.mogp").read_bytes() == before
    assert sorted(os.listdir(folder)) == FILES
    assert finish(folder) == unbroken


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-1000], lambda _: b"", lambda data: data[:9000] + b"\7" + data[9001:]]
)
def test_a_damaged_checkpoint_gives_way_to_the_one_before(unbroken, folder, damage):
    last, previous = folder / "checkpoint.mogp", folder / "checkpoint.previous.mogp"
    good = previous.read_bytes()
    last.write_bytes(damage(last.read_bytes()))
    with pytest.warns(UserWarning, match="not a readable checkpoint.*the checkpoint before it"):
        assert finish(folder) == unbroken
    assert previous.read_bytes() == good
    for path in (last, previous):
        path.write_bytes(damage(good))
    with pytest.raises(ValueError, match=r"checkpoint\.mogp is not a readable checkpoint"):
        resume(folder)


def test_a_second_process_is_kept_out_until_the_first_is_dead(unbroken, folder):
    with child_process(lambda: resume(folder, callback=pause_at(25, folder / "paused"))):
        wait_until((folder / "paused").exists)
        for attempt in (lambda: resume(folder), lambda: Checkpoint(folder, overwrite=True)):
            with pytest.raises(ValueError, match="another run is using"):
                attempt()
    assert finish(folder) == unbroken


def test_two_runs_in_one_process(tmp_path):
    def started(checkpoint):
        algorithm = PPDNSGA2(20).setup(PROBLEM, termination=GENERATIONS, callback=checkpoint)
        algorithm.next()
        return algorithm

    early, late = Checkpoint(tmp_path, generations=1), Checkpoint(tmp_path)
    first = started(early)
    for attempt in (lambda: started(late), lambda: Checkpoint(tmp_path)):
        with pytest.raises(ValueError, match="holds another run"):
            attempt()
    first.next()
    started(Checkpoint(tmp_path, overwrite=True))
    assert not (tmp_path / "checkpoint.previous.mogp").exists()
    with pytest.raises(ValueError, match="another run has replaced it"):
        first.next()
