import copy
import enum
import pickle
import tracemalloc
from collections import Counter, namedtuple
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from random import random

import numpy as np
import pandas as pd
import programs
import pytest
from programs import ROWS, TEXTS, TEXTS_CALLING, by_python, typed

from pymoo_mogp import ConstantFolding, Primitive, Primitives, TreeProblem

pytestmark = pytest.mark.filterwarnings("error")


@dataclass
class Point:
    x: float


class Colour(enum.Enum):
    RED, BLUE = 1, 2


class Order(enum.IntEnum):
    BUY, SELL = 0, 1


def scores(problem, *texts):
    return -problem.evaluate(np.array([[problem.primitives.parse(text)] for text in texts]))[:, 0]


def test_texts_and_vectors_travel_as_they_are():
    assert TEXTS.parse("cat(digits(head(xs)), digits(head(xs)))")("", [12]) == "1212"
    dot = Primitive("dot", np.dot, argument_types=[np.ndarray] * 2, returns=float)
    tree = Primitives([dot, "+"], {"u": np.ndarray, "v": np.ndarray}).parse("dot(u, v)")
    assert tree([1, 2, 3], [4, 5, 6]) == tree(np.array([1, 2, 3]), v=np.array([4, 5, 6])) == 32
    assert tree.evaluate(np.arange(12).reshape(2, 2, 3)).tolist() == [14.0, 212.0]
    point = Point(1.0)
    same = Primitives(
        [Primitive("same", lambda p: p, argument_types=[Point], returns=Point)], {"p": Point}, None, Point
    )
    assert same.parse("same(p)")(point) is point and same.parse("same(p)").evaluate([[point]])[0] is point


@pytest.mark.parametrize("primitives", [TEXTS, TEXTS_CALLING], ids=["plain", "with a function"])
def test_calls_tables_text_and_folding_agree_with_python(primitives):
    trees, rows, seen = programs.trees(primitives), copy.deepcopy(ROWS), []
    problem = TreeProblem(primitives, lambda outputs: seen.append(outputs.tolist()) or 0.0, rows, cache_size=0)
    X = np.array(trees)[:, None]
    problem.evaluate(X)
    for tree, shared, folded in zip(trees, seen, ConstantFolding()._do(problem, X)[:, 0], strict=True):
        expected = [by_python(tree, row) for row in ROWS]
        assert [tree(*row) for row in rows] == tree.evaluate(rows).tolist() == shared == expected
        assert folded.evaluate(rows).tolist() == expected
        assert primitives.parse(str(tree)) == tree == pickle.loads(pickle.dumps(tree))
    assert rows == ROWS


@pytest.mark.parametrize(
    "table",
    [
        {"xs": [[1, 2], [3, 4]], "name": ["a", "b"]},
        pd.DataFrame({"xs": [[1, 2], [3, 4]], "name": ["a", "b"]}),
        pd.DataFrame([["a", [1, 2]], ["b", [3, 4]]]),
        zip("ab", ([1, 2], [3, 4]), strict=True),
    ],
)
def test_every_form_of_a_table(table):
    assert TEXTS.parse("cat(name, digits(head(xs)))").evaluate(table).tolist() == ["a1", "b3"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (["a", "b"], "each row cannot be 'a'"),
        ([["a", "b"]], r"\[\[value\] for value"),
        ({"s": "ab"}, "column 's' cannot"),
    ],
)
def test_a_text_is_never_taken_for_a_row(table, message):
    with pytest.raises(ValueError, match=message):
        Primitives([], {"s": str}, None, str).parse("s").evaluate(table)


def test_text_is_no_number():
    lying = Primitive("lying", lambda s: s, argument_types=[str], returns=float)
    primitives = Primitives([lying, "+"], {"s": str, "x": float})
    with pytest.raises(TypeError, match="the result of 'lying' has the type float, but its value is '12'"):
        primitives.parse("lying(s) + x")("12", 1.0)
    with pytest.raises(TypeError, match="'x' has the type float"):
        primitives.parse("x + x").evaluate([["a", "12"]])


def test_constants_of_any_kind_print_and_parse():
    values = [(1, "a"), {"k": [1]}, None, Colour.RED, Point(2.0), np.arange(3), b"x", 1, 1.5, -2, "1", np.str_("z")]
    primitives = Primitives([], [], {object: values}, object)
    labels = ["(1, 'a')", "{'k': [1]}", "None", "Colour.RED", "<Point 4>", "<ndarray 5>", "b'x'", "1", "1.5", "-2"]
    for label, value in zip([*labels, "'1'", "'z'"], values, strict=True):
        tree = primitives.parse(label)
        assert str(tree) == label and repr(tree()) == repr(value) == repr(tree.constants[0])
    assert primitives.parse('"1"') == primitives.parse("'1'")
    with pytest.raises(ValueError, match=r"unknown constant 'q'.*the set has \(1, 'a'\)"):
        primitives.parse("'q'")


def test_a_choice_of_constants():
    assert Primitives(constants=[0, 2]).constants == (0, 2)
    for given in ([0, 1, 2], {0, 2}, np.array([0.5, 1, 2])):
        primitives = Primitives(["+"], [], given)
        assert {value for tree in programs.trees(primitives, 30) for value in tree.constants} == set(given)
        with pytest.raises(ValueError, match="7 is none"):
            primitives.parse("7")
    assert Primitives([], [], {str: {"b", "c", "a"}}, str) == Primitives([], [], {str: ["a", "b", "c"]}, str)
    assert Primitives([], [], {str: {"a"}}, str) != Primitives([], [], {str: {"b"}}, str)
    drawn = Primitives([], [], {str: lambda rng: "ab"[rng.integers(2)]}, str)
    assert {tree() for tree in programs.trees(drawn, 10)} == {"a", "b"}


@pytest.mark.parametrize(
    ("constants", "message"),
    [
        ({"a", "b"}, "give other types their own"),
        ({str: "ab"}, "must be a range"),
        ({list: [1, 2, 3]}, "the number 1, not a list"),
        ({str: [1, 2]}, "the number 1, not a str"),
        ({str: {"a", 2}}, "the number 2, not a str"),
        ({str: range(3)}, "must be texts"),
        ({object: {object(), object()}}, "cannot be sorted"),
        ({str: set()}, "must be 1 to"),
        ({int: {1, 2.5}}, "not a whole number"),
    ],
)
def test_bad_choices(constants, message):
    with pytest.raises(ValueError, match=message):
        Primitives(constants=constants)


def test_a_shared_subtree_is_computed_once_and_only_on_the_rows_that_reach_it():
    calls = Counter()
    first = Primitive("first", lambda xs: calls.update([len(xs)]) or xs[0], argument_types=[list], returns=int)
    primitives = Primitives(
        [first, typed(programs.length, list, int), "+", "lt", "if_else"], {"xs": list}, {int: range(3)}, int
    )
    problem = TreeProblem(primitives, lambda outputs: float(sum(outputs)), [[[]], [[5]], [[6, 7]]])
    guarded = "if_else(lt({}, length(xs)), first(xs), 0)".format
    assert scores(problem, guarded(1), guarded(0), guarded(0) + " + 1").tolist() == [6, 11, 14]
    assert calls == {1: 1, 2: 1}
    with pytest.raises(IndexError, match=r"primitive 'first' for the arguments \(\[\],\)(.|\n)*tree first\(xs\) \+ 1"):
        scores(problem, "first(xs) + 1")


def test_a_random_primitive_is_never_remembered():
    noise = Primitive("noise", lambda s: random(), argument_types=[str], returns=float)
    problem = TreeProblem(Primitives([noise, "-"], {"s": str}), np.sum, [["a"]])
    assert scores(problem, "noise(s) - noise(s)")[0] != 0


def test_the_memory_for_subtrees_is_limited():
    shift = Primitive("shift", np.add, argument_types=[np.ndarray, float], returns=np.ndarray)
    primitives = Primitives([shift], {"v": np.ndarray}, returns=np.ndarray)
    problem = TreeProblem(primitives, lambda outputs: outputs[0][0], [[np.zeros(50_000)]], cache_bytes=2_000_000)
    scores(problem, "shift(v, 0.5)")
    tracemalloc.start()
    assert scores(problem, *(f"shift(v, {n})" for n in range(100))).tolist() == list(range(100))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert 1_000_000 < held < 3_000_000


def test_neither_primitives_nor_judges_can_change_what_others_see():
    def spoil(nested):
        nested["a"][0].append(1)
        nested["v"] += 1
        return nested

    def total(nested):
        return len(nested["a"][0]) + nested["v"].sum()

    primitives = Primitives([typed(spoil, dict, dict), typed(total, dict, float), "+"], {"d": dict})
    row = [{"a": [[]], "v": np.zeros(2)}]
    problem = TreeProblem(primitives, np.sum, [row], cache_size=0)
    assert scores(problem, "total(spoil(spoil(d))) + total(spoil(d))", "total(spoil(d))", "total(d)").tolist() == [
        9,
        3,
        0,
    ]
    assert total(row[0]) == 0
    lists = TreeProblem(
        Primitives([], {"xs": list}, None, list), lambda out: out[0].append(1) or len(out[0]), [[[]]], cache_size=0
    )
    assert scores(lists, "xs", "xs").tolist() == [1, 1]


def test_a_primitive_that_changes_an_object_is_named_unless_it_has_side_effects():
    def move(point):
        point.x += 1
        return point.x

    with pytest.warns(UserWarning, match="'move' has changed an object"):
        Primitives([typed(move, Point, float)], {"p": Point}).parse("move(p)").evaluate([[Point(0.0)]])
    tree = Primitives([typed(move, Point, float, side_effects=True), "+"], {"p": Point}).parse("move(p) + move(p)")
    assert tree(Point(0.0)) == 3
    rolling = Primitive("last", lambda s: s.rolling(2).mean().iloc[-1], argument_types=[pd.Series], returns=float)
    assert (
        Primitives([rolling], {"s": pd.Series}).parse("last(s)").evaluate([[pd.Series([1.0, 2, 4])]] * 3).tolist()
        == [3] * 3
    )


@pytest.mark.parametrize("has_table", [True, False])
@pytest.mark.parametrize("text", ["length(wide(wide(wide(wide(xs)))))", "square(" * 14 + "length(xs)" + ")" * 14])
def test_a_tree_that_builds_something_huge_loses(has_table, text):
    wide = Primitive("wide", lambda xs: [xs] * 100, argument_types=[list], returns=list)
    primitives = Primitives(
        [wide, typed(programs.length, list, int), "square"], {"xs": list}, None, int, max_bytes=10**6
    )
    goodness = (lambda outputs: float(outputs[0])) if has_table else lambda tree: float(tree([1, 2]))
    problem = TreeProblem(primitives, goodness, [[[1, 2]]] if has_table else None)
    with pytest.warns(UserWarning, match="too large"):
        values = scores(problem, text, "length(wide(xs))")
    assert np.isnan(values[0]) and values[1] == 100
    with pytest.raises(OverflowError):
        primitives.parse(text)([1, 2])


@pytest.mark.parametrize(
    ("goodness", "X"),
    [
        (lambda tree: float(len(tree("ab"))), None),
        (lambda tree: float(len(tree.evaluate([["ab"]])[0])), None),
        (lambda tree: float(tree(Fraction(10**306))) / 5e305, None),
        (lambda outputs: float(outputs[0]) / 5e305, [[Fraction(10**306)]]),
    ],
    ids=["call", "evaluate", "in the judge", "in the judge of a table"],
)
def test_a_huge_value_loses_where_only_the_inputs_show_that_labels_are_objects(goodness, X):
    twice = Primitive("twice", lambda a: a + a, argument_types=["thing"], returns="thing", compile=False)
    primitives = Primitives([twice], {"a": "thing"}, None, "thing", max_bytes=1000)
    with pytest.warns(UserWarning, match="too large"):
        values = scores(TreeProblem(primitives, goodness, X), "twice(" * 12 + "a" + ")" * 12, "twice(a)")
    assert np.isnan(values[0]) and values[1] == 4 and not primitives.runs_in_python


@pytest.mark.parametrize(("kind", "X"), [(float, None), (float, [[1.0]]), ("angle", [[1.0]])])
def test_on_numbers_an_overflow_in_a_judge_stops_the_run(kind, X):
    with pytest.raises(OverflowError):
        scores(TreeProblem(Primitives([], {"a": kind}, None, kind), lambda _: 10.0**400, X), "a")


@pytest.mark.parametrize(
    ("n", "x", "expected"),
    [
        (np.array([2**53 + 1]), np.array([0.5]), [2**53 + 2]),
        (np.array([2**53 + 1]), 0.5, [2**53 + 2]),
        (2**53 + 1, [[0.5], [1.5]], [[2**53 + 2], [2**53 + 2]]),
        (np.array([2**63 + 1], np.uint64), np.array([1]), [2**63 + 2]),
        ([2**63 + 1, -1], 1, [2**63 + 2, 0]),
        (pd.Series([2**53 + 1]), pd.Series([0.5]), [2**53 + 2]),
    ],
)
def test_ints_stay_exact_beside_arrays_of_other_numbers(n, x, expected):
    primitives = Primitives(["+", "lt", "if_else"], {"n": int, "x": float}, {int: range(2), float: (0, 1)}, int)
    assert primitives.parse("if_else(lt(0.0, x), n + 1, 0)")(n, x).tolist() == expected


def test_labels_and_empty_classes_stay_numbers_unless_their_values_are_not():
    class Angle:
        pass

    for kind in ("angle", Angle):
        twice = Primitive("twice", lambda a: a + a, argument_types=[kind], returns=kind)
        tree = Primitives([twice], {"a": kind}, None, kind).parse("twice(a)")
        assert tree.primitives.paths == {"twice": "compiled"} and tree([1, 2]).tolist() == [2, 4]
        assert (tree("12"), tree(Fraction(1, 3))) == ("1212", Fraction(2, 3))
        assert tree.evaluate([["12"]]).tolist() == ["1212"]
        spell = Primitive("spell", lambda x: f"{x:g}", argument_types=[float], returns=kind)
        assert Primitives([twice, spell], ["x"], None, kind).parse("twice(spell(x))")(12) == "1212"


def test_a_tree_with_side_effects_runs_in_threads_and_within_itself():
    import time

    pause = Primitive("pause", lambda x: time.sleep(1e-4) or x, side_effects=True)
    tree = Primitives(["+", pause], ["x"]).parse("pause(x) + x")
    with ThreadPoolExecutor(4) as executor:
        assert list(executor.map(tree, range(200))) == list(range(0, 400, 2))
    again = Primitive("again", lambda x: factorial(x - 1) if x > 1 else 1, side_effects=True)
    factorial = Primitives(["*", again], ["x"]).parse("again(x)*x")
    assert factorial(5) == 120


def test_a_function_of_a_label_may_show_that_it_takes_whole_values():
    assert Primitives([typed(programs.length, "list", int)], {"xs": "list"}).parse("length(xs)")([4, 5, 6]) == 3
    dot = Primitive("dot", lambda u, v: np.dot(u, v), argument_types=["vector"] * 2, returns=float, compile=False)
    with pytest.warns(UserWarning, match="'dot' gets the entries of an array one by one"):
        Primitives([dot], {"u": "vector"}).parse("dot(u, u)")([1, 2, 3])


def test_what_a_set_has_worked_out_stays_out_of_its_pickle():
    primitives = Primitives([Primitive("sin", np.sin, argument_types=["angle"], compile=False)], {"a": "angle"})
    fresh = pickle.dumps(primitives)
    tree = primitives.parse("sin(a)")
    assert tree([0.0]).tolist() == [0.0]
    ConstantFolding()._do(TreeProblem(primitives, np.sum, [[0.0]]), np.array([[tree]]))
    assert pickle.dumps(primitives) == fresh


def test_an_iterator_is_not_shared():
    evens = Primitive("evens", lambda xs: filter(lambda x: x % 2 == 0, xs), argument_types=[list], returns=filter)
    total, most = (Primitive(f.__name__, f, argument_types=[filter], returns=float) for f in (sum, max))
    problem = TreeProblem(Primitives([evens, total, most], {"xs": list}), np.sum, [[[2, 3, 4]]])
    assert scores(problem, "sum(evens(xs))", "max(evens(xs))").tolist() == [6, 4]


def test_an_object_counts_with_what_it_holds():
    @dataclass(slots=True)
    class Box:
        content: object

    for make in (lambda n: Box(np.zeros(10**5)), lambda n: Point([[0] * 10**4])):
        primitives = Primitives([Primitive("make", make, returns=object)], ["n"], None, object, max_bytes=10**5)
        with pytest.raises(OverflowError, match="max_bytes=100,000"):
            primitives.parse("make(n)")(1)


@pytest.mark.parametrize("side_effects", [False, True])
@pytest.mark.parametrize("is_defined", [False, True])
@pytest.mark.parametrize(("kind", "returns"), [(list, float), (list, object), (float, float)])
def test_stop_iteration_does_not_cut_the_outputs_short(kind, returns, is_defined, side_effects):
    options = {"argument_types": [kind], "returns": returns, "compile": False, "side_effects": side_effects}
    first = Primitive("first", lambda a: next(iter([1.0] * bool(a))), **options)
    inner = Primitives([first], {"a": kind}, None, returns, name="inner")
    primitives = Primitives([inner], {"a": kind}, None, returns) if is_defined else inner
    text = "inner(a); inner(a) = first(a)" if is_defined else "first(a)"
    tree, rows = primitives.parse(text), [[[1]], [[]], [[3]]] if kind is list else [[1.0], [0.0]]
    with pytest.raises(RuntimeError, match="StopIteration"):
        tree.evaluate(rows)
    with pytest.raises(RuntimeError, match="StopIteration"):
        scores(TreeProblem(primitives, len, rows), text)
    with pytest.raises(RuntimeError, match="StopIteration"):
        scores(TreeProblem(primitives, lambda tree: tree(*rows[1])), text)
    with pytest.raises(StopIteration if side_effects else RuntimeError):
        tree(*rows[1])


@pytest.mark.parametrize("side_effects", [False, True])
@pytest.mark.parametrize("kind", [pd.Series, pd.DataFrame])
def test_pandas_objects_are_copied(kind, side_effects):
    def clip(data):
        data[data < 0] = 0
        return data

    def goodness(outputs):
        outputs[0].iloc[1] += 10
        return outputs[0].to_numpy().sum()

    data = kind([-5.0, 1.0])
    primitives = Primitives([typed(clip, kind, kind, side_effects=side_effects)], {"s": kind}, None, kind)
    problem = TreeProblem(primitives, goodness, [[data]], cache_size=0)
    assert scores(problem, "clip(s)", "s", "clip(s)", "s").tolist() == [11, 6, 11, 6]
    assert data.equals(kind([-5.0, 1.0]))


@pytest.mark.parametrize(
    "data", [pd.Series([[1], [2]], index=[3, 3]), pd.DataFrame({"a": [[1], [2]], "b": 0.5}, [3, 3])]
)
def test_lists_within_pandas_objects_are_copied(data):
    pop = Primitive("pop", lambda data: data.to_numpy().flat[0].pop(), argument_types=[object], returns=float)
    assert Primitives([pop, "+"], {"s": type(data)}, None).parse("pop(s) + pop(s)")(data) == 2


def test_a_view_is_limited_by_its_own_bytes():
    table = np.arange(3e6).reshape(-1, 100)
    for function, expected in (list, 200), (lambda a: table[7], 100), (lambda a: Point(table[7]), 1):
        view = Primitive("view", function, argument_types=[np.ndarray], returns=object)
        inner = Primitives([view], {"a": np.ndarray}, None, object, name="inner")
        for tree in (
            inner.parse("view(a)"),
            Primitives([inner], {"a": np.ndarray}, None, object).parse("inner(a); inner(a) = view(a)"),
        ):
            outputs = [tree(np.ones((200, 100))), *tree.evaluate([[np.ones((200, 100))]] * 20)]
            assert [len(each) if expected > 1 else each.x[0] / 700 for each in outputs] == [expected] * 21


@pytest.mark.parametrize("wrap", [lambda view: view, lambda view: [view], Point])
@pytest.mark.parametrize("max_bytes", [10**4, 10**7])
def test_the_cache_keeps_no_large_base_of_a_small_view(wrap, max_bytes):
    head = Primitive("head", lambda x: wrap(np.full(10**5, x)[:2]), returns=object)
    primitives = Primitives([head], ["x"], returns=object, max_bytes=max_bytes)
    problem = TreeProblem(primitives, len, [[0.0]], cache_bytes=2_000_000)
    scores(problem, "head(x)")
    tracemalloc.start()
    assert scores(problem, *(f"head({n})" for n in range(30))).tolist() == [1] * 30
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 2_500_000


@pytest.mark.parametrize(
    ("kind", "given"),
    [
        (Order, [Order.BUY, Order.SELL]),
        ("order", (Order.BUY, Order.SELL)),
        (Order, Order),
        (Colour, Colour),
        (Fraction, [Fraction(1, 3), Fraction(1, 2)]),
        (Decimal, [Decimal(0), Decimal(1)]),
        (object, {1, 2}),
    ],
)
def test_two_values_that_no_float_stands_for_are_a_choice(kind, given):
    trees = programs.trees(Primitives([], [], {kind: given}, kind), 30)
    assert {repr(tree()) for tree in trees} == {*map(repr, given)}


@pytest.mark.parametrize("kind", [float, "angle", type("Metres", (), {"unit": "m"}), np.ndarray, pd.Series, object])
@pytest.mark.parametrize("ends", [(0, 1), [0, 1]])
def test_two_plain_numbers_are_a_range(kind, ends):
    assert Primitives([], [], {kind: ends}, kind).parse("0.25")() == 0.25


@pytest.mark.parametrize("dtype", ["datetime64[ns]", "timedelta64[ns]", "datetime64[D]"])
@pytest.mark.parametrize("kind", [object, "time"])
def test_dates_and_durations_stay_such(dtype, kind):
    times, tree = np.array([5, 7]).astype(dtype), Primitives([], {"t": kind}, None, kind).parse("t")
    for table in {"t": times}, times[:, None], [*times[:, None]], np.rec.fromarrays([times], names="t"):
        assert [*map(repr, tree.evaluate(table))] == [*map(repr, times)] == [repr(tree(each)) for each in times]


def test_without_both_caches_a_primitive_may_read_changing_state():
    state = {"k": 1}
    scaled = Primitive("scaled", lambda s: len(s) * state["k"], argument_types=[str], returns=float)
    problem = TreeProblem(Primitives([scaled], {"s": str}), np.sum, [["ab"]], cache_bytes=0, cache_size=0)
    assert scores(problem, "scaled(s)") == 2
    state["k"] = 10
    assert scores(problem, "scaled(s)") == 20


@pytest.mark.parametrize("digits", [str, lambda n: str(n) if n > 1000 else 0])
@pytest.mark.parametrize("side_effects", [False, True])
def test_digits_are_never_read_as_a_number(digits, side_effects):
    write = Primitive("write", digits, argument_types=[int], returns=float, side_effects=side_effects)
    tree = Primitives(["+", write], {"n": int}, None).parse("write(n) + write(n)")
    with pytest.raises(TypeError, match="text"):
        tree.evaluate([[1200]])


def test_a_named_tuple_is_copied_with_what_it_holds():
    row = namedtuple("Row", "items")([3, 1, 2])
    pop = Primitive("pop", lambda row: row.items.pop(), argument_types=[tuple], returns=int)
    tree = Primitives([pop], {"x": tuple}, None, int).parse("pop(x)")
    assert [tree.evaluate([[row]])[0], tree(row), row.items] == [2, 2, [3, 1, 2]]
    flat = row._replace(items=1)
    same = Primitive("same", lambda row: row is flat, argument_types=[tuple], returns=bool)
    assert Primitives([same], {"x": tuple}, None, bool).parse("same(x)")(flat)


@pytest.mark.parametrize(("kind", "values", "expected"), [(float, (1.0, 5.0), 4.0), (str, ("b", "ab"), "a")])
def test_rows_that_name_their_entries_go_by_name(kind, values, expected):
    less = "-" if kind is float else Primitive("less", str.removesuffix, argument_types=[str, str], returns=str)
    tree = Primitives([less], {"a": kind, "b": kind}, None, kind).parse("a - b" if kind is float else "less(a, b)")
    frame = pd.DataFrame([values], columns=["b", "a"])
    for rows in [*frame.itertuples()], [*frame.itertuples(index=False)], [row for _, row in frame.iterrows()]:
        assert tree.evaluate(rows).tolist() == [expected]
    with pytest.raises(ValueError, match="every row must"):
        tree.evaluate([*rows, values])
    with pytest.raises(ValueError, match="no column named 'a'"):
        tree.evaluate([namedtuple("Row", "b c")(*values)])
    with pytest.raises(ValueError, match="more than one column named 'a'"):
        tree.evaluate([pd.Series([*values, values[0]], [*"baa"])])
    assert kind is float or tree.evaluate(frame.itertuples(index=False)).tolist() == [expected]


def test_a_number_is_refused_as_a_list():
    with pytest.raises(ValueError, match="'xs' is a list, but X gives it the number 1"):
        Primitives([], {"xs": list}, None, list).parse("xs").evaluate([[1], [2]])


def test_an_int_constant_is_not_rounded_in_silence():
    with pytest.warns(UserWarning, match="is rounded"):
        Primitives(["+"], {"n": int}, {int: lambda rng: 2**61 - 1}, int)
    small = Primitives(["+"], {"n": int}, {int: lambda rng: 1}, int)
    assert small.parse(f"n + {2**60}")(1) == 2**60 + 1
    with pytest.warns(UserWarning, match="is rounded"):
        small.parse(f"n + {2**53 + 1}")


def test_ints_serve_as_floats_under_a_root_of_any_type():
    assert Primitives(["*"], {"n": int, "x": float}, None, object).parse("n*x")(3, 0.5) == 1.5
    assert Primitives(["/", "+"], {"n": int}, None, object).parse("n/(n + n)")(3) == 0.5
    assert Primitives(["*"], {"n": int}, None, object).parse("n*n")(10**10 + 1) == (10**10 + 1) ** 2


@pytest.mark.parametrize("kind", [Fraction, Decimal, Order])
def test_two_plain_numbers_are_refused_for_types_that_hold_no_floats(kind):
    with pytest.raises(ValueError, match="or a set"):
        Primitives([], [], {kind: [0, 1]}, kind)
