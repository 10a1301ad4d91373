"""Primitives that draw random numbers, read values that change, need arrays, or are pickled."""

# ruff: noqa: NPY002

import datetime
import functools
import gc
import math
import os
import pickle
import random
import time
import types
from random import gauss
from time import perf_counter as clock

import numba
import numpy as np
import pytest
import scipy.special
import scipy.stats
from numpy import random as draws
from numpy.random import normal

from pymoo_mogp import Primitive, Primitives, evaluate_row
from pymoo_mogp.trees.rewriting.folding import folded

FLOAT = np.dtype(float)
RNG, STANDARD, SAMPLERS = np.random.default_rng(1), scipy.stats.norm(), {"noise": [gauss]}
draw_standard = STANDARD.rvs
settings = types.ModuleType("settings")
settings.scale, settings.now, settings.table, settings.rng = 2.0, 3.0, np.ones(2), RNG
SCALE, TABLE, PAIR, SQUASH = 2.0, np.ones(2), (np.ones(2), 1.0), np.tanh


def tree_of(primitive, text="f(x)"):
    return Primitives(["+", primitive], ["x"]).parse(text)


def is_folded(primitive):
    tree = tree_of(primitive, "f(1.0)")
    return len(folded(tree.nodes.copy(), tree.primitives)) == 1


def noisy(x):
    return x + gauss(0, 1)


def imports_inside(x):
    from numpy.random import uniform

    return x + uniform()


def draw_from(holder):
    return holder.rng.normal()


def closed_over(source):
    return lambda x: x + source.uniform(0, 1)


@numba.njit
def jitted_noise(x):
    return x + normal()


class Sensor:
    __slots__ = ("gain", "rng")

    def __init__(self, gain=1.0):
        self.rng, self.gain = np.random.default_rng(1), gain

    @property
    def noise(self):
        return self.rng.normal()

    def __call__(self, x):
        return x + self.noise

    def exact(self, x):
        return self.gain * x


class Louder(Sensor):
    def __call__(self, x):
        return 2 * super().__call__(x)


RANDOM = {
    "imported name": noisy,
    "alias of a module": lambda x: x + draws.normal(),
    "numpy's name": lambda x: x + normal(),
    "np.random": lambda x: x + np.random.normal(),
    "global generator": lambda x: x + RNG.normal(),
    "closed-over Random": closed_over(random.Random(1)),
    "closed-over RandomState": closed_over(np.random.RandomState(1)),
    "default": lambda x, draw=gauss: x + draw(0, 1),
    "keyword default": lambda x, *, rng=RNG: x + rng.normal(),
    "rvs": lambda x: x + scipy.stats.norm.rvs(),
    "rvs by another name": lambda x: x + draw_standard(),
    "helper": lambda x: 2 * noisy(x),
    "jitted helper": lambda x: 2 * jitted_noise(x),
    "holder passed on": lambda x: x + draw_from(settings),
    "comprehension": lambda x: sum([gauss(x, 1) for _ in range(2)]),
    "container": lambda x: SAMPLERS["noise"][0](x, 1),
    "import inside": imports_inside,
    "partial": functools.partial(gauss, 0),
    "partial's argument": functools.partial(lambda rng, x: rng.normal(x), RNG),
    "callable object": Sensor(),
    "inherited": Louder(),
    "bound method": Sensor().__call__,
    "object made inside": lambda x: Sensor()(x),
    "given directly": random.expovariate,
    "numpy's given directly": normal,
    "cached": functools.lru_cache(0)(noisy),
    "vectorized": np.vectorize(noisy),
    "ufunc": np.frompyfunc(noisy, 1, 1),
    "clock": lambda x: x + time.time(),
    "clock's alias": lambda x: x + clock(),
    "date": lambda x: x + datetime.datetime.now().second,
    "urandom": lambda x: x + os.urandom(1)[0],
}


@pytest.mark.parametrize("name", RANDOM)
def test_whatever_reaches_randomness_runs_in_python_and_is_not_folded(name):
    primitive = Primitive("f", RANDOM[name], 1)
    assert primitive.is_random and not primitive.reads_globals
    assert primitive.call(FLOAT).path == "python" and not is_folded(primitive)
    assert np.isfinite(tree_of(primitive)(1.0))


@pytest.mark.parametrize(
    "function",
    [
        np.sin,
        np.sinc,
        math.erf,
        scipy.special.erf,
        STANDARD.cdf,
        types.MethodType(Sensor.exact, types.SimpleNamespace(gain=1.0, rng=RNG)),
        lambda x: scipy.stats.norm.cdf(x),
        lambda x: settings.now * settings.scale * x,
        lambda time, random=2.0: time * random,
        lambda x: datetime.timedelta(x).days,
    ],
)
def test_what_only_lies_near_randomness_is_not_random(function):
    assert not Primitive("f", function, 1).is_random


def test_the_users_seed_holds_from_the_first_call_and_each_row_gets_a_draw():
    tree = tree_of(Primitive("f", lambda x: x + gauss(0, 1e-9)))
    random.seed(1)
    outputs = tree.evaluate(np.zeros((5, 1)))
    random.seed(1)
    assert outputs.tolist() == [gauss(0, 1e-9) for _ in range(5)]


def in_place(array):
    return lambda patch: array().__setitem__(0, 5.0)


def rebinding(name, value):
    return lambda patch: patch.setitem(globals(), name, value)


CHANGES = {
    "array in place": (lambda x: x * TABLE[0], in_place(lambda: TABLE)),
    "array rebound": (lambda x: x * TABLE[0], rebinding("TABLE", np.full(2, 5.0))),
    "array in a tuple": (lambda x: x * PAIR[0][0], in_place(lambda: PAIR[0])),
    "number": (lambda x: x * SCALE, rebinding("SCALE", 5.0)),
    "function": (lambda x: SQUASH(x), rebinding("SQUASH", np.sin)),
    "module's number": (lambda x: x * settings.scale, lambda patch: patch.setattr(settings, "scale", 5.0)),
    "module's array": (lambda x: x * settings.table[0], in_place(lambda: settings.table)),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_compiled_primitive_follows_what_it_reads(name, monkeypatch):
    monkeypatch.setitem(globals(), "TABLE", np.ones(2))
    monkeypatch.setitem(globals(), "PAIR", (np.ones(2), 1.0))
    monkeypatch.setattr(settings, "table", np.ones(2))
    function, change = CHANGES[name]
    primitive = Primitive("f", function)
    first, before = primitive.call(FLOAT), function(1.0)
    assert primitive.reads_globals and first.path == "compiled" and primitive.call(FLOAT) is first
    assert is_folded(primitive) == ("array" not in name)
    program = tree_of(primitive).program
    del first
    change(monkeypatch)
    assert tree_of(primitive)(1.0) == function(1.0) != before
    assert primitive.call(FLOAT) is primitive.call(FLOAT) and not is_folded(primitive)
    gc.collect()
    assert evaluate_row(program, np.ones(1)) == pytest.approx(before)


def test_a_closed_over_number_may_change_and_an_equal_one_is_no_change():
    gain = 2.0
    primitive = Primitive("f", lambda x: gain * x)
    assert tree_of(primitive)(1.0) == 2
    gain = float("2")
    assert primitive.call(FLOAT).path == "compiled"
    gain = 3.0
    assert tree_of(primitive)(1.0) == 3


@pytest.mark.parametrize(
    ("table", "path"),
    [
        (np.ones((125_000, 1)), "numpy"),
        (np.ones((3, 2), order="F"), "numpy"),
        (np.ones((125_001, 1)), "compiled"),
        (np.ones((4, 4))[::2], "compiled"),
    ],
)
def test_numba_reads_large_and_strided_arrays_in_place(table, path):
    primitive = Primitive("f", lambda x: x * table[1, 0])
    assert tree_of(primitive)(1.0) == 1 and primitive.call(FLOAT).path == "compiled"
    table[1, 0] = 5
    assert tree_of(primitive)(1.0) == 5 and primitive.call(FLOAT).path == path


def test_an_array_that_is_bound_after_the_first_look_is_not_folded():
    table = None
    primitive = Primitive("f", lambda x: x * table[0])
    assert not primitive.is_random
    table = np.ones(2)
    assert not is_folded(primitive) and primitive.call(FLOAT).path == "compiled"


def test_nothing_is_watched_in_a_function_of_its_arguments_alone():
    assert not any(Primitive("f", each).reads_globals for each in (np.sin, lambda x: abs(np.sin(x)) * math.pi))


def cleaned(v):
    v[~np.isfinite(v)] = 0
    return v


def safe_log(x):
    v = np.log(x)
    v[~np.isfinite(v)] = 0
    return v


@pytest.mark.parametrize("function", [cleaned, safe_log, lambda v: np.nan_to_num(v, copy=False, posinf=0)])
def test_a_primitive_may_need_arrays(function):
    primitive, table = Primitive("f", function), np.array([[np.inf], [np.nan], [2.0]])
    tree, expected = tree_of(primitive), [0, 0, function(np.array([2.0]))[0]]
    assert tree.evaluate(table).tolist() == expected and primitive.call(FLOAT).path != "python"
    assert [tree(x) for x in table[:, 0]] == [evaluate_row(tree.program, row) for row in table] == expected
    beside = Primitives(["+", primitive, Primitive("act", lambda: None, side_effects=True)], ["x"])
    assert [beside.parse("f(x) + act()")(x) for x in table[:, 0]] == expected
    assert not np.isfinite(table[:2]).any()


def test_a_reduction_over_arrays_is_not_taken_for_a_function_of_rows():
    with pytest.raises(TypeError):
        tree_of(Primitive("f", lambda a, b: a @ b), "f(x, x)")(2.0)


def test_a_copy_calls_its_own_object():
    sensor = Sensor()
    primitive, values = Primitive("f", sensor.exact), []
    for sensor.gain in (2.0, 3.0):
        values.append(tree_of(pickle.loads(pickle.dumps(primitive)))(1.0))
    assert values == [2, 3]


def scaled(x):
    return SCALE * x


def test_copies_share_compiled_code_while_it_is_right(monkeypatch):
    pickled = pickle.dumps(Primitive("f", scaled))
    first, second = pickle.loads(pickled), pickle.loads(pickled)
    assert first.call(FLOAT).address == second.call(FLOAT).address
    monkeypatch.setitem(globals(), "SCALE", 5.0)
    assert [tree_of(each)(1.0) for each in (pickle.loads(pickled), second, first)] == [5, 5, 5]


def test_copies_by_value_share_code_only_for_equal_values():
    cloudpickle, table = pytest.importorskip("numba.cloudpickle"), np.ones(2)
    primitive = Primitive("f", lambda x: x * table[0])
    first, second = (pickle.loads(cloudpickle.dumps(primitive)) for _ in range(2))
    assert first.call(FLOAT).address == second.call(FLOAT).address
    table[0] = 5
    assert [tree_of(each)(1.0) for each in (pickle.loads(cloudpickle.dumps(primitive)), second)] == [5, 1]
