"""Ctrl-C and SIGTERM end a run tidily, wherever they strike."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_USUAL = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
_received: list[int] = []


def stop_if_asked() -> None:
    """Call it now and then: Python drops an exception that a signal raises in a finaliser."""
    if _received:
        raise KeyboardInterrupt if _received[0] == signal.SIGINT else SystemExit(128 + _received[0])


def stoppable(show: Callable[[float], None]) -> Callable[[float], None]:
    """A progress callback that also ends the run if a signal has asked for that."""

    def progress(share: float) -> None:
        stop_if_asked()
        show(share)

    return progress


def interruptibly(call: Callable[[], _Result]) -> _Result:
    """For another library's call that takes no notice of Ctrl-C. It is then left to end alone."""
    result: Future[_Result] = Future()

    def run() -> None:
        try:
            result.set_result(call())
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return result.result()


def _handle(number: int, _: object) -> None:
    _received.append(number)
    stop_if_asked()


@contextmanager
def ending_tidily() -> Iterator[None]:
    """SIGTERM unwinds as Ctrl-C does, so that workers, drafts and the progress bar are cleared."""
    report = sys.unraisablehook

    def report_others(lost: Any) -> None:
        if not (_received and issubclass(lost.exc_type, KeyboardInterrupt | SystemExit)):
            report(lost)

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(_received.clear)
            stack.callback(setattr, sys, "unraisablehook", report)
            sys.unraisablehook = report_others
            for number, usual in _USUAL.items():
                if signal.getsignal(number) is usual:
                    stack.callback(signal.signal, number, signal.signal(number, _handle))
        yield
