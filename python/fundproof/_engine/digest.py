"""A digest of a function that is the same in every process, and changes with what it computes.

A pickle will not do: it holds file names and line numbers, and sets in the order of their hashes.
"""

import contextlib
import hashlib
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np


def digest(value: object, *, home: Callable[..., Any]) -> str:
    """Functions and classes count by their code if they are from `home`'s module, else by name."""
    while isinstance(home, partial):
        home = home.func
    description = _describe(value, getattr(home, "__module__", None), ())
    return hashlib.sha256(description.encode(errors="backslashreplace")).hexdigest()[:16]


def _describe(value: Any, module: str | None, within: tuple[int, ...]) -> str:
    if value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
        return repr(value)
    if id(value) in within:
        return "..."
    parts = [_describe(part, module, (*within, id(value))) for part in _parts(value, module)]
    return f"({','.join(sorted(parts) if isinstance(value, set | frozenset) else parts)})"


def _parts(value: Any, module: str | None) -> Iterator[object]:
    if isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names)
    elif isinstance(value, FunctionType) and (value.__module__ == module or value.__closure__):
        yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
        for cell in value.__closure__ or ():
            with contextlib.suppress(ValueError):  # The cell is still empty.
                yield cell.cell_contents
        if value.__globals__.get("__name__") == module:
            yield {name: value.__globals__.get(name) for name in _names_in(value.__code__)}
    elif isinstance(value, type | FunctionType):
        yield from (value.__module__ == module or value.__module__, value.__qualname__)
        if value.__module__ == module:
            yield getattr(value, "__bases__", ())
            yield {
                k: v
                for k, v in vars(value).items()
                if k in ("__init__", "__call__") or k[:2] != "__"
            }
    elif isinstance(value, MethodType):
        yield from (value.__func__, value.__self__)
    elif isinstance(value, property | cached_property):
        yield value.fget if isinstance(value, property) else value.func
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield from (value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest())
    elif isinstance(value, Mapping):
        yield from value.items()
    elif isinstance(value, list | tuple | set | frozenset):
        yield from value
    else:
        yield type(value)
        # A static method or a cached function pickles by name, if at all.
        if isinstance(wrapped := getattr(value, "__wrapped__", None), FunctionType):
            yield wrapped
        try:
            state = value.__reduce_ex__(2)
        except Exception:  # Such as a lock or an open file, which holds no setting.
            return
        yield state if isinstance(state, str) else state[:3]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
