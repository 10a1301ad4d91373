"""Algorithms, operators and problems as data: a class's plain name and its constructor's arguments.

Only the parts in the registry are ever built from a file. Any other is recorded as the user's own, so that
it can be compared with the one that is passed in again.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.algorithms.start_points import are_start_points
from pymoo_mogp.checkpoints.data_files import TAG, nested_values
from pymoo_mogp.checkpoints.registry import part_class
from pymoo_mogp.checkpoints.values import Codec
from pymoo_mogp.core.parameters import defaults_of, is_ours, parameter_names, parameters_of, plain
from pymoo_mogp.core.parts import parts_in
from pymoo_mogp.trees.primitives import Primitives


def describe(value: Any) -> Any:
    return _PartCodec().encode(value)


def build(description: Any, own: Sequence[Any] = ()) -> Any:
    """The user's parts that the description names are taken from `own`."""
    return _PartCodec(own).decode(description)


def own_parts(description: Any) -> list[str]:
    """The names of the parts that cannot be built from `description`."""
    entries = (value for value, _ in nested_values(description) if isinstance(value, dict))
    return sorted({str(entry["name"]) for entry in entries if entry.get(TAG) == "own"})


def first_difference(saved: Any, given: Any, where: str) -> str | None:
    """Where two descriptions differ, in words. An argument that only one of them knows is of another release."""
    inner: list[tuple[Any, Any, str]] = []
    if isinstance(saved, dict) and isinstance(given, dict):
        is_equal = TAG not in saved or all(saved.get(key) == given.get(key) for key in (TAG, "name"))
        for key in filter(given.__contains__, saved):
            inner.append((saved[key], given[key], where if key in ("arguments", "items") else f"{where}.{key}"))
    elif isinstance(saved, list) and isinstance(given, list):
        is_equal = len(saved) == len(given)
        inner = [(*pair, f"{where}[{index}]") for index, pair in enumerate(zip(saved, given, strict=False))]
    elif isinstance(saved, np.ndarray) and isinstance(given, np.ndarray):
        is_equal = np.array_equal(saved, given, equal_nan=saved.dtype.kind == given.dtype.kind == "f")
        if not is_equal and saved.shape == given.shape:
            return f"{where} holds other values"
    else:
        is_equal = (saved == given) is True
    if not is_equal:
        return f"{where} was {_in_short(saved)} and is now {_in_short(given)}"
    return next(filter(None, (first_difference(*each) for each in inner)), None)


class _PartCodec(Codec):
    def __init__(self, own: Sequence[Any] = ()) -> None:
        super().__init__()
        self._own = own
        self._enclosing: set[int] = set()

    def encode(self, value: Any) -> Any:
        return super().encode(plain(value))

    def _encode_other(self, value: Any) -> Any:
        if isinstance(value, np.dtype):
            return value.name
        if isinstance(value, Primitives):
            described = {TAG: "primitives", "arguments": self._encode_each(_primitives_arguments(value))}
            # A date or a fraction keeps no argument of its constructor under that name.
            texts = [text for source in value.constant_sources.values() for text in source.value_texts]
            return described | ({"constants": texts} if any(texts) else {})
        if isinstance(value, type):
            is_dtype = issubclass(value, np.number | np.bool_)
            return np.dtype(value).name if is_dtype else {TAG: "own", "name": value.__name__, "arguments": {}}
        kind = type(value)
        is_known = is_ours(value) and part_class(kind.__name__) is kind
        arguments = {}
        if id(value) not in self._enclosing:
            self._enclosing.add(id(value))
            arguments = self._encode_each(_arguments_of(value))
            self._enclosing.remove(id(value))
        name = str(getattr(value, "__name__", kind.__name__))
        return {TAG: "part" if is_known else "own", "name": name, "arguments": arguments}

    def _encode_each(self, arguments: dict[str, Any]) -> dict[str, Any]:
        return {name: self.encode(value) for name, value in arguments.items()}

    def _decode_other(self, data: dict[str, Any]) -> Any:
        if data[TAG] == "own":
            held = [each for part in parts_in(list(self._own)) for each in (part, *parameters_of(part).values())]
            found = {id(part): part for part in [*self._own, *held] if not first_difference(data, describe(part), "")}
            if len(found) > 1:
                raise ValueError(f"it cannot tell several {data['name']!s:.60} apart; give them names of their own")
            if found:
                return found.popitem()[1]
            raise ValueError(f"it holds no code, and so not {data['name']!s:.60}; pass that in again")
        if data[TAG] not in ("part", "primitives"):
            return super()._decode_other(data)
        kind = Primitives if data[TAG] == "primitives" else part_class(data["name"])
        if kind is None:
            raise ValueError(f"this pymoo-mogp has no part named {data['name']!r:.60}; a later release may")
        if unknown := data["arguments"].keys() - parameter_names(kind, inherited=not issubclass(kind, Evolution)):
            raise ValueError(f"this pymoo-mogp's {kind.__name__} takes no {min(unknown)!r:.60}; a later release may")
        return kind(**{name: self.decode(value) for name, value in data["arguments"].items()})


def describe_settings(algorithm: Evolution) -> dict[str, Any]:
    """The call that makes the algorithm. `describe` gives what that call has chosen."""
    tag = "part" if is_ours(algorithm) else "own"
    settings = _without_start(algorithm.get_params() | _own_arguments(algorithm))
    arguments = {name: describe(value) for name, value in settings.items()}
    return {TAG: tag, "name": "recommended" if algorithm.recipe else type(algorithm).__name__, "arguments": arguments}


def _arguments_of(part: Any) -> dict[str, Any]:
    if isinstance(part, Evolution):
        return _without_start(_own_arguments(part) | part._as_running())
    arguments = parameters_of(part)
    if "dtype" in parameter_names(type(part), inherited=True) and getattr(part, "cases", None) is not None:
        arguments["dtype"] = part.cases.dtype
    return arguments


def _own_arguments(algorithm: Evolution) -> dict[str, Any]:
    """What the constructor of a user's subclass got, but for the settings that have been set since."""
    kind, arguments = vars(algorithm).get("_call", (Evolution, {}))
    names = {*algorithm._own_parameters()} - algorithm._choices.assigned
    arguments = {name: value for name, value in (defaults_of(kind) | arguments).items() if name in names}
    return {name: arguments[name] for name in sorted(arguments)}


def _without_start(settings: dict[str, Any]) -> dict[str, Any]:
    """A start population has no part in a run after its first generation."""
    return settings | ({"sampling": None} if are_start_points(settings["sampling"]) else {})


def _primitives_arguments(primitives: Primitives) -> dict[str, Any]:
    typed_variables = dict(zip(primitives.variables, primitives.variable_types, strict=True))
    return {
        "functions": list(primitives.functions),
        "variables": typed_variables if primitives.is_typed else list(primitives.variables),
        "constants": primitives.given_constants,
        "returns": primitives.returns if primitives.is_typed else None,
        "name": primitives.name,
        "max_bytes": primitives.max_bytes,
    }


def _in_short(description: Any) -> str:
    if isinstance(description, np.ndarray):
        return f"an array of the shape {description.shape}"
    if isinstance(description, list):
        return f"a list of {len(description)}"
    if isinstance(description, dict):
        return str(description.get("name") or description.get("text") or f"a {description.get(TAG, 'dict')}")[:60]
    return f"{description!r:.60}"
