"""One run of `score`, from any input to its table: what the function and the command both call."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fundproof._data import frames
from fundproof._data.source import Conversion, Source, Stored, usual_batch_size
from fundproof._data.to_table import as_table
from fundproof._data.validation import may_match
from fundproof._io.dataset import fingerprint
from fundproof._io.load import FundData, load, read_table
from fundproof._io.options import Request
from fundproof._io.scan import Scan
from fundproof._scoring.checkpoint import Checkpoint
from fundproof._scoring.engine import score_source
from fundproof._scoring.identity import format_1_identity, identity_of
from fundproof._scoring.spec import ScoreSpec
from fundproof._scoring.totals import WrongUnitsError
from fundproof._utils import system
from fundproof._utils.diagnostics import log, merging
from fundproof._utils.errors import InputError
from fundproof._utils.options import flag, whole_number
from fundproof._utils.types import Data, Progress


@dataclass(frozen=True)
class Batching:
    """How the work is divided and kept. None of it changes a result."""

    batch_size: int | None = None
    workers: int | None = None
    scheduler: str | None = None
    checkpoint: Path | None = None
    restart: bool = False
    #: Serves as the checkpoint if none is named, and there are several batches.
    fallback: Path | None = None

    def __post_init__(self) -> None:
        for name in ("batch_size", "workers"):
            if getattr(self, name) is not None:
                whole_number(name, getattr(self, name), least=1)
        flag("restart", self.restart)
        if self.workers is not None and self.scheduler is not None:
            raise InputError("pass workers or a scheduler, but not both")
        if self.on_cluster:
            from fundproof._scoring.cluster import require_dask

            require_dask()

    @property
    def on_cluster(self) -> bool:
        return self.workers is not None or self.scheduler is not None

    @property
    def asked(self) -> bool:
        return self.on_cluster or self.batch_size is not None or self.checkpoint is not None


@contextmanager
def scoring(
    returns: Data,
    series: Mapping[str, Any],
    spec: ScoreSpec,
    batching: Batching,
    *,
    values: str | None = None,
    long: Sequence[str] | None = None,
    periods_per_year: float | None = None,
    progress: Progress = None,
    loading: Progress = None,
    accept: Callable[[FundData], None] | None = None,
) -> Iterator[pd.DataFrame]:
    """Gives the table. A checkpoint stays until the block, which may store it, has ended well.

    `loading` follows the search for the funds, and `accept` may refuse them before they are scored.
    """
    with ExitStack() as stack:
        if isinstance(returns, Scan):
            if values is not None or long is not None:
                raise InputError("for files, pass values and long to scan_returns")
            request = replace(returns._request, strict=spec.errors == "raise")
            folder = batching.checkpoint or batching.fallback
            loaded = load(
                request,
                series,
                periods_per_year=periods_per_year,
                needs_frequency=spec.needs_frequency,
                scratch=folder and folder.parent,
                progress=loading,
            )
            data = stack.enter_context(loaded)
        else:
            request, lenient = Request([], values), spec.errors == "raise"
            conversion = Conversion(values, lenient=lenient, periods_per_year=periods_per_year)
            data = _in_python(returns, series, long, conversion)
        data = _with_scans_read(data)
        if accept is not None:
            accept(data)
        source, checkpoint = _divided(data.returns, batching), None
        if spec.resamples_peers and not batching.asked and not data.from_parquet:
            source = _undivided(source)
        if (folder := _checkpoint_folder(data, source, batching)) is not None:
            identity, former = identity_of(data, request, spec), format_1_identity(data)
            checkpoint = Checkpoint(folder, identity, former, restart=batching.restart)
            stack.enter_context(_keeping(checkpoint))
        with _on_workers(source, batching) as source, merging():
            table = score_source(source, data.series, spec, checkpoint, progress)
        if data.dataset and fingerprint(data.dataset.files) != data.dataset.fingerprint:
            raise InputError(f"{data.dataset.name} changed while it was being scored")
        yield table


def _in_python(
    returns: Data, series: Mapping[str, Any], long: Sequence[str] | None, conversion: Conversion
) -> FundData:
    stated = conversion.periods_per_year
    arguments = {**series, "periods_per_year": stated}
    if frames.library_of(returns) == "dask":
        from fundproof._io.on_dask import dask_source

        if (source := dask_source(returns, long)) is not None:
            return FundData(source.converted(conversion), arguments)
    match = partial(may_match, stated, series.values())
    table = conversion(as_table(returns, "returns", match=match, long=long))
    unnamed = table.single and table.labels[0] is None
    return FundData(Stored.of(replace(table, funds=None) if unnamed else table), arguments)


def _with_scans_read(data: FundData) -> FundData:
    """Yields get the funds' periods."""
    series, like = dict(data.series), data.returns.periods
    for name, scan in data.series.items():
        if isinstance(scan, Scan):
            table = read_table(scan._request, like, series["periods_per_year"])
            series[name] = replace(table, name=name)
    return replace(data, series=series)


def _divided(source: Source, batching: Batching) -> Source:
    if not batching.asked:
        return source
    if not isinstance(source, Stored):
        raise InputError(
            "a Dask collection is scored by its partitions, on Dask's current scheduler; "
            "batch_size, workers, scheduler and checkpoint are for other input"
        )
    usual = min(source.batch_size, usual_batch_size(len(source.periods.values)))
    return replace(source, batch_size=batching.batch_size or usual)


def _undivided(source: Source) -> Source:
    """Text has no batches of its own that the user could be expected to know of."""
    return Stored.of(source.whole()) if isinstance(source, Stored) else source


def _checkpoint_folder(data: FundData, source: Source, batching: Batching) -> Path | None:
    if batching.checkpoint is not None or batching.fallback is None:
        return batching.checkpoint
    in_batches = data.fingerprint is not None or batching.asked
    wanted = in_batches and (source.n_batches > 1 or batching.fallback.exists())
    return batching.fallback if wanted else None


@contextmanager
def _keeping(checkpoint: Checkpoint) -> Iterator[None]:
    done = False
    try:
        if n_funds := checkpoint.n_funds:
            log.info(f"Resuming from {checkpoint.folder}: {n_funds:,} funds are already scored")
        yield
        done = True
    except WrongUnitsError:
        done = True
        raise
    finally:
        checkpoint.close(done=done)
        if not done and (n_funds := checkpoint.n_funds):
            log.info(f"Kept {n_funds:,} funds in {checkpoint.folder}; the same command goes on")


@contextmanager
def _on_workers(source: Source, batching: Batching) -> Iterator[Source]:
    if not (batching.on_cluster and isinstance(source, Stored)):
        yield source
        return
    from fundproof._scoring import cluster

    workers = batching.workers
    if workers is not None and workers > (cores := system.available_cores()):
        log.info(f"--workers {workers} is lowered to {cores}, the cores that this process may use")
        workers = cores
    with cluster.connect(batching.scheduler, workers) as client:
        log.info(f"Workers: {len(client.nthreads())}")
        own = source.own_reading
        if own is not None and cluster.holds_on_all(client, own.is_possible):
            log.info("The workers read the files themselves")
            source = replace(source, read=own.read)
        yield replace(source, executor=partial(cluster.run_on, client))
