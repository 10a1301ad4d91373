"""What an extension builds on. The public names are listed in `__init__.pyi`."""

import importlib
from typing import Any

import lazy_loader

_own, _, __all__ = lazy_loader.attach_stub(__name__, __file__)
# These two are made of the operators, which build on this package, so they are only forwarded.
_FORWARDED = ("Evolution", "check_part")
__all__ = sorted([*__all__, *_FORWARDED])


def __getattr__(name: str) -> Any:
    return getattr(importlib.import_module("pymoo_mogp"), name) if name in _FORWARDED else _own(name)


def __dir__() -> list[str]:
    return __all__
