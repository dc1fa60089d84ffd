"""Threads, the instruction set, and how the core was built."""

import numbers
import os
import platform
from collections.abc import Callable
from typing import Any, TypeVar

from fundproof import _core
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.system import available_cores
from fundproof._version import __version__

_Result = TypeVar("_Result")
_MOST_THREADS = 4096


def set_threads(n: int | None) -> int:
    """Limit the threads that one call may use, and return the previous limit.

    ``None`` restores the default: ``FUNDPROOF_THREADS``, or else the CPUs that this process may
    use, but no more than ``OMP_NUM_THREADS``. Results are the same to the last bit for any
    limit.
    """
    if n is None:
        n = _default_threads()
    elif isinstance(n, bool) or not isinstance(n, numbers.Integral) or n < 1:
        raise InputError(f"the number of threads must be a positive integer or None, got {n!r}")
    previous = _core.max_threads()
    _core.set_max_threads(min(int(n), _MOST_THREADS))
    return previous


def run_alone(task: Callable[..., _Result], *arguments: Any) -> _Result:
    """On one thread, for Dask already runs a task on each core."""
    before = _core.work_alone(True)
    try:
        return task(*arguments)
    finally:
        _core.work_alone(before)


def build_info() -> dict[str, Any]:
    """The ``version``, ``compiler``, ``machine``, ``isa``, ``available_isas`` and ``threads``."""
    return {
        "version": __version__,
        "compiler": _core.compiler,
        "machine": platform.machine(),
        "isa": _core.active_isa(),
        "available_isas": _core.available_isas(),
        "threads": _core.max_threads(),
    }


def apply_environment() -> None:
    """A bad setting only warns: it can change the speed but not the answer."""
    set_threads(None)
    isa = os.environ.get("FUNDPROOF_ISA", "").strip().lower()
    if isa in _core.available_isas():
        _core.select_isa(isa)
    elif isa:
        available = ", ".join(_core.available_isas())
        warn(f"ignoring FUNDPROOF_ISA={isa!r}: this CPU and build have {available}")


def _default_threads() -> int:
    setting = os.environ.get("FUNDPROOF_THREADS", "").strip()
    if setting.isdecimal() and int(setting) > 0:
        return int(setting)
    if setting:
        warn(f"ignoring FUNDPROOF_THREADS={setting!r}: it must be a positive integer")
    # Schedulers and process pools set this one. Of a list, the first is for the outer level.
    shared = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(
        available_cores(), int(shared) if shared.isdecimal() and int(shared) else _MOST_THREADS
    )
