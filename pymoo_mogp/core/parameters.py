"""A part as its class and its constructor's parameters. Checkpoints, studies and `repr` all describe it this way.

As in scikit-learn, a part keeps each parameter in an attribute of the same name.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pymoo.core.variable import Variable


def _defaults(maker: Callable[..., Any], inherited: bool) -> dict[str, Any]:
    # Signatures are slow to read, and a callable object need not be hashable.
    return (_read_defaults if isinstance(maker, type) else _read_defaults.__wrapped__)(maker, inherited)


@functools.lru_cache(512)
def _read_defaults(maker: Callable[..., Any], inherited: bool) -> dict[str, Any]:
    constructors, found = [maker], dict[str, Any]()
    if isinstance(maker, type):
        constructors = [each for base in maker.__mro__ if inspect.isfunction(each := vars(base).get("__init__"))]
    for constructor in constructors:
        parameters = list(inspect.signature(constructor).parameters.values())[isinstance(maker, type) :]
        for each in parameters:
            if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
                found.setdefault(each.name, each.default)
        if not inherited or all(each.kind is not each.VAR_KEYWORD for each in parameters):
            break
    return found


def parameter_names(maker: Callable[..., Any], inherited: bool = False, required: bool = False) -> list[str]:
    """What a class or function takes by name, or with `required` what it has no default for.

    With `inherited`, `**kwargs` stands for what the base classes take.
    """
    defaults = _defaults(maker, inherited)
    return [name for name, default in defaults.items() if not required or default is inspect.Parameter.empty]


def defaults_of(maker: Callable[..., Any]) -> dict[str, Any]:
    return {name: value for name, value in _defaults(maker, False).items() if value is not inspect.Parameter.empty}


def state_names_of(part: Any) -> tuple[str, ...]:
    """The attributes that change during a run. Any object may declare them, not only a `Part`."""
    return tuple(getattr(part, "state_names", ()))


def is_ours(part: Any) -> bool:
    return type(part).__module__.startswith("pymoo_mogp.")


def parameters_of(part: Any) -> dict[str, Any]:
    """The parameters that `part` keeps, with their present values. One that is also its state no longer tells."""
    state = () if is_ours(part) else state_names_of(part)
    kept_as = getattr(type(part), "_kept_as", {})
    names = {name: kept_as.get(name, name) for name in parameter_names(type(part), True) if name not in state}
    parameters = {name: plain(getattr(part, kept)) for name, kept in names.items() if hasattr(part, kept)}
    # A survival that was given no schedule holds a default one, which it uses only for many objectives.
    if "schedule" in parameters and not getattr(part, "is_scheduled", True):
        parameters["schedule"] = None
    return parameters


def plain(value: Any) -> Any:
    """pymoo wraps an operator's probabilities in variables, and the type of a parameter's number does not matter."""
    value = value.value if isinstance(value, Variable) else value
    return value.item() if isinstance(value, np.generic) else value


def arguments_text(maker: Callable[..., Any], parameters: Mapping[str, Any], names: Mapping[int, str]) -> str:
    """The parameters as in a call, less those that have their defaults."""
    defaults = _defaults(maker, True)
    return ", ".join(
        f"{name}={text_of(value, names)}"
        for name, value in parameters.items()
        if not _is_default(value, maker.__name__ if name == "name" else defaults.get(name))  # pymoo names operators.
    )


def _is_default(value: Any, default: Any) -> bool:
    return value is None or (isinstance(value, int | float | str) and value == default)


def text_of(value: Any, names: Mapping[int, str]) -> str:
    """A part as the call that makes it. `names` has, by `id`, the parts within it that a name stands for."""
    if id(value) in names:
        return names[id(value)]
    if isinstance(value, np.ndarray) or hasattr(value, "iloc"):
        return f"<{type(value).__name__} of the shape {value.shape}>"
    if isinstance(value, list):
        return f"[{', '.join(text_of(each, names) for each in value)}]"
    if inspect.isroutine(value) or isinstance(value, type):
        return value.__name__
    if type(value).__repr__ not in (object.__repr__, part_repr):
        return repr(value)
    # Its own entry ends the text of a part that holds itself.
    return f"{type(value).__name__}({arguments_text(type(value), parameters_of(value), {**names, id(value): '...'})})"


def part_repr(part: Any) -> str:
    return text_of(part, {})
