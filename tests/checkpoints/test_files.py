"""Files of every released format open, and a file with wrong content is refused."""

import json
import pickle
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from checkpoints.test_resume import Mixed
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from pymoo_mogp import MOGP, PPDNSGA2, Knapsack, Primitive, Primitives, Spiral, load_front, resume, save_front
from pymoo_mogp.checkpoints import data_files
from pymoo_mogp.checkpoints.values import Codec

# These files stand for what users have on disk. They are never made again.
SAMPLES = Path(__file__).parent / "samples"


def opened(sample, folder):
    shutil.copy(SAMPLES / f"{sample}-checkpoint-1.mogp", folder / "checkpoint.mogp")
    return folder


def rewrite(path, edit):
    with zipfile.ZipFile(path) as archive:
        content, arrays = json.loads(archive.read("content.json")), archive.read("arrays.bin")
    edit(content)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.json", json.dumps(content))
        archive.writestr("arrays.bin", arrays)


@pytest.mark.parametrize("sample", ["spiral", "knapsack"])
def test_format_1_opens_whole_and_goes_on(tmp_path, sample):
    front, saved = load_front(SAMPLES / f"{sample}-front-1.mogp"), resume(opened(sample, tmp_path))
    algorithm = saved.algorithm
    assert (front.X.tolist(), front.F.tolist()) == (saved.X.tolist(), saved.F.tolist())
    assert saved.problem.evaluate(front.X, return_values_of=["F"]) == pytest.approx(front.F)
    assert (len(saved.pop), algorithm.seed, algorithm.n_iter) == (10, 3, 13)
    trace = algorithm.callback.trace.columns()
    assert trace["generation"].tolist() == [*range(1, 13)]
    assert {name: trace[name][-1] for name in algorithm.statistics()} == algorithm.statistics()
    assert trace["evaluations"][-1] == algorithm.evaluator.n_eval
    if sample == "knapsack":
        assert (len(algorithm.survival.archive), algorithm.survival.generation) == (10, 12)
        assert algorithm.survival.schedule.turn > 0
    longer = resume(tmp_path, termination=("n_gen", 20))
    assert longer.algorithm.callback.trace.columns()["generation"].tolist() == [*range(1, 21)]


@pytest.mark.filterwarnings("ignore:.*assumes a horizon")
def test_format_1_keeps_the_default_termination(tmp_path):
    algorithm = resume(opened("dtlz2", tmp_path), get_problem("dtlz2", n_var=4)).algorithm
    assert algorithm.termination.f.history.size == 50
    assert algorithm.termination.f.termination.counter == algorithm.n_iter - 1 == 15


def first_tree(content):
    return content["population"]["columns"]["X"]["items"][0]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda content: content.update(format=99), "format 99.*upgrade"),
        (lambda content: content.update(kind="front"), "holds a front, not a checkpoint"),
        (lambda content: content.pop("states"), "invalid content"),
        (lambda content: content.update(generation=-1), "the generation must be"),
        (lambda content: content["algorithm"].update(name="this.s"), "no part named 'this.s'"),
        (lambda content: content["algorithm"].update(name="Checkpoint"), "no part named 'Checkpoint'"),
        (lambda content: content["algorithm"].update(name="Tree"), "no part named 'Tree'"),
        (lambda content: content["algorithm"]["arguments"].update(callback=1), "takes no 'callback'"),
        (lambda content: content["algorithm"]["arguments"].update(pop_size=10**9), "pop_size must be between"),
        (lambda content: content["states"]["PartialSampling"][0].update(__class__=1), "not in the state_names"),
        (lambda content: content["states"]["StructuralSurvival"][0].update(generation="1"), "must be a number"),
        (lambda content: first_tree(content).update(text="x +"), "position 4"),
        (lambda content: first_tree(content).update(text="x" + " + x" * 200), "within the problem's max_size"),
        (lambda content: first_tree(content).update({"$": "float", "text": "1"}), "one tree a row"),
        (lambda content: content["population"]["columns"]["F"].update(shape=[20, 1]), "one row for each"),
        (lambda content: content["population"]["columns"]["F"].update(shape=[10**9, 10**9]), "cut short"),
        (lambda content: content["population"]["columns"]["F"].update(dtype="|O"), "unknown type"),
        (lambda content: content.update(seed=json.loads("[" * 200 + "]" * 200)), "nested at most"),
    ],
)
def test_wrong_content_is_refused(tmp_path, edit, message):
    rewrite(opened("spiral", tmp_path) / "checkpoint.mogp", edit)
    with pytest.raises(ValueError, match=message):
        resume(tmp_path)
    assert "this" not in sys.modules


def test_foreign_compressed_and_huge_files_are_refused(tmp_path, monkeypatch):
    path = tmp_path / "front.mogp"
    path.write_bytes(pickle.dumps([1, 2]))
    with pytest.raises(ValueError, match="another kind of file"):
        load_front(path)
    np.savez_compressed(tmp_path / "arrays.npz", F=np.zeros(9))
    with pytest.raises(ValueError, match="compressed"):
        load_front(tmp_path / "arrays.npz")
    monkeypatch.setattr(data_files, "MAX_FILE_BYTES", 100)
    with pytest.raises(ValueError, match="exceeds the limit of 100 bytes"):
        load_front(SAMPLES / "spiral-front-1.mogp")


def test_a_changed_byte_is_noticed_or_harmless(tmp_path):
    good, path = (SAMPLES / "knapsack-front-1.mogp").read_bytes(), tmp_path / "front.mogp"
    front, refused = load_front(SAMPLES / "knapsack-front-1.mogp"), 0
    for position in range(0, len(good), 3):
        path.write_bytes(good[:position] + bytes([good[position] ^ 0x41]) + good[position + 1 :])
        try:
            loaded = load_front(path)
        except ValueError as error:
            refused += "not a readable front" in str(error)
        else:
            assert np.array_equal(loaded.X, front.X) and np.array_equal(loaded.F, front.F)
    assert refused > len(good) / 3 * 0.8


def test_values_keep_their_types_and_bits(tmp_path):
    value = [-0.0, float("nan"), -float("inf"), 2**100, "é\n", (1, [None]), {0.5: {3}, "$": "array"}, np.float32(0.1)]
    value += [np.str_("a"), np.eye(2, dtype=bool), np.empty((0, 3)), np.arange(6).reshape(2, 3).T, np.array([{}, "x"])]
    (tmp_path / "file").write_bytes(data_files.file_bytes("test", 1, {"value": Codec().encode(value)}))
    assert repr(Codec().decode(data_files.read_file(tmp_path / "file", "test", 1)["value"])) == repr(value)


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [
        (Spiral(Primitives(["+", "sin"], ["a b", "=c"])), MOGP(20)),
        (Knapsack.random(30, 3), PPDNSGA2(20)),
        (get_problem("sphere"), PPDNSGA2(20)),
        (get_problem("bnh"), NSGA2(20)),
    ],
)
def test_fronts_load_back(tmp_path, problem, algorithm):
    result = minimize(problem, algorithm, ("n_gen", 5), seed=1)
    save_front(tmp_path / "new" / "a.mogp", result)
    front = load_front(tmp_path / "new" / "a.mogp")
    for name in "XFGH":
        assert getattr(front, name).tolist() == result.opt.get(name).tolist()
    assert front.X.dtype == result.X.dtype
    with pytest.raises(FileExistsError, match="overwrite=True"):
        save_front(tmp_path / "new" / "a.mogp", result)


@pytest.mark.parametrize("problem", [Mixed(), Spiral(Primitives(["+", Primitive("f", np.hypot, compile=False)]))])
def test_a_front_with_own_objects_needs_its_problem(tmp_path, problem):
    result = minimize(problem, PPDNSGA2(20), ("n_gen", 5), seed=1)
    save_front(tmp_path, result)
    with pytest.raises(ValueError, match="problem="):
        load_front(tmp_path)
    assert load_front(tmp_path, problem).X.tolist() == result.X.tolist()
