"""Send batches that this process reads to the workers of a Dask cluster."""

import asyncio
import importlib.util
import itertools
import logging
import multiprocessing
import signal
import tempfile
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import fundproof
from fundproof._utils.errors import InputError, missing_extra
from fundproof._utils.runtime import run_alone

_Result = TypeVar("_Result")
_LOOPBACK = "127.0.0.1"
_PATIENCE_SECONDS, _CLOSING_SECONDS = 30, 10


def require_dask() -> None:
    if importlib.util.find_spec("distributed") is None:
        raise missing_extra("scoring on workers", "Dask", "dask")


@contextmanager
def connect(scheduler: str | None, n_workers: int | None) -> Iterator[Any]:
    """A client of that scheduler, or else of new local processes with one thread each."""
    import dask
    import distributed

    with ExitStack() as stack:
        # A batch travels inside its task, which the scheduler keeps, so it outlives a worker.
        stack.enter_context(
            dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"})
        )
        # It would log a traceback for a lost scheduler, besides raising.
        log = logging.getLogger("distributed.client")
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        if scheduler is None:
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="fundproof-"))
            stack.enter_context(dask.config.set({"temporary-directory": scratch}))
            address = stack.enter_context(_disposable_cluster(n_workers or 1)).scheduler_address
        else:
            asyncio.run(_knock(address := scheduler))
        client = distributed.Client(address, set_as_default=False)
        stack.callback(client.close)
        try:
            _check_workers(client)
            yield client
        except distributed.comm.CommClosedError:
            raise InputError(f"lost the connection to the scheduler {address}") from None


async def _knock(address: str) -> None:
    """A client that fails to start, or is interrupted in it, keeps Python from exiting."""
    from distributed import Security, comm

    try:
        if not 0 < comm.get_address_host_port(address)[1] < 1 << 16:
            raise ValueError("there is no such port")
    except ValueError as error:
        raise InputError(f"--scheduler takes HOST:PORT, got {address!r}: {error}") from None
    try:
        await (await comm.connect(address, **Security().get_connection_args("client"))).close()
    except (OSError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach the scheduler {address}: {error}") from None


@contextmanager
def _disposable_cluster(n_workers: int) -> Iterator[Any]:
    """Its workers do not hear Ctrl-C. They keep nothing, so they are killed, not waited for."""
    others = set(multiprocessing.active_children())
    resource_tracker.ensure_running()  # Starting it later would unblock the signal.
    deafen = (signal.SIG_BLOCK, [signal.SIGINT])  # Threads and processes inherit the mask.
    with ThreadPoolExecutor(1, initializer=signal.pthread_sigmask, initargs=deafen) as keeper:
        started = keeper.submit(local_cluster, n_workers)
        try:
            yield started.result()
        finally:
            # Dask can wait for ever on a worker that it is restarting.
            closed = keeper.submit(lambda: started.result().close(timeout=_CLOSING_SECONDS))
            while wait([closed], timeout=0.05).not_done:
                for worker in set(multiprocessing.active_children()) - others:
                    worker.kill()


def local_cluster(n_workers: int) -> Any:
    import distributed

    return distributed.LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        processes=True,
        host=_LOOPBACK,
        dashboard_address=None,
        # Even without a dashboard, the scheduler serves its health over HTTP.
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
        silence_logs=logging.CRITICAL,
    )


def _check_workers(client: Any) -> None:
    def installed() -> Any:
        import importlib.util

        return (
            importlib.util.find_spec("fundproof")
            and importlib.import_module("fundproof").__version__
        )

    try:
        client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
    except TimeoutError:
        raise InputError(
            f"the scheduler has had no workers for {_PATIENCE_SECONDS} seconds"
        ) from None
    for worker, version in client.run(installed, on_error="ignore").items():
        if version != fundproof.__version__:
            found = f"fundproof {version}" if version else "no fundproof"
            raise InputError(
                f"the worker {worker} has {found}; install {fundproof.__version__} there"
            )


def holds_on_all(client: Any, test: Callable[[], bool]) -> bool:
    answers = client.run(_Task(test), on_error="return")
    return all(answer is True for answer in answers.values())


def run_on(client: Any, tasks: Iterator[Callable[[], _Result]]) -> Generator[_Result, None, None]:
    """In any order. Only enough are taken from `tasks` to keep the workers busy."""
    import distributed

    running: set[Any] = set()
    finished = distributed.as_completed(loop=client.loop)
    try:
        while True:
            room = sum(client.nthreads().values()) + 2 - len(running)
            for task in itertools.islice(tasks, max(room, 0)):
                running.add(future := client.submit(_Task(task), pure=False))
                finished.add(future)
            if not running:
                return
            future = next(finished)
            running.remove(future)
            yield future.result()
    except distributed.KilledWorker:
        raise InputError("a batch keeps killing its workers; lower --batch-size") from None
    except distributed.client.FutureCancelledError as error:
        raise InputError(f"the cluster dropped a batch ({error.reason})") from None
    finally:
        for future in running:
            future.release()


class _Task:
    """Dask names a task after its function's text, which for a partial one is all its data."""

    __name__ = "fundproof"

    def __init__(self, task: Callable[[], Any]) -> None:
        self._task = task

    def __call__(self) -> Any:
        return run_alone(self._task)
