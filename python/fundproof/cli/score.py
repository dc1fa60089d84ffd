"""`fundproof score`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

from fundproof._errors import InputError, check_choice
from fundproof.cli import batches, inputs, options, terminal
from fundproof.cli.companions import Companion, locate_companions, read_companions
from fundproof.cli.funds import open_source, read_funds
from fundproof.cli.options import (
    check_kind,
    choose_frequency,
    choose_riskless,
    option,
    refuse_to_overwrite,
)
from fundproof.cli.signals import ending_tidily
from fundproof.cli.terminal import tell
from fundproof.io import parquet, writer
from fundproof.io.example import RISKLESS
from fundproof.io.tables.unpacking import user_path
from fundproof.io.units import VALUE_KINDS
from fundproof.universe.job import Job, choose_measures, make_job
from fundproof.universe.table import score_whole

# With an output file, the terminal shows only the leaders.
_PREVIEW_ROWS = 50
_MOST_SHOWN = 20_000
_SOURCE = "a column of FILE, another file, or OTHER:COLUMN."
_SOURCES = "columns A,B of FILE, another file, or OTHER:A,B."


def score(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE...",
            help="CSV, Excel or Parquet; gzip or zip; a folder; or - for standard input.",
        ),
    ] = None,
    example: Annotated[bool, option(None, "Score real US portfolios.", "--example")] = False,
    values: Annotated[
        str | None, option("KIND", f"What the numbers are: {', '.join(VALUE_KINDS)}.")
    ] = None,
    columns: Annotated[
        list[str] | None, option("A,B", "Score only these columns or funds.")
    ] = None,
    rf: Annotated[
        list[str] | None, option("SOURCE", f"Riskless returns or quoted yields: {_SOURCE}")
    ] = None,
    rf_annual: Annotated[str | None, option("RATE", "A constant rate a year, such as 3%.")] = None,
    rf_values: options.RfValues = None,
    benchmark: Annotated[list[str] | None, option("SOURCE", f"Compare with {_SOURCE}")] = None,
    benchmark_values: Annotated[
        str | None, option("KIND", "Like --values, for --benchmark.")
    ] = None,
    factors: Annotated[list[str] | None, option("SOURCES", f"Excess returns: {_SOURCES}")] = None,
    factors_values: Annotated[str | None, option("KIND", "Like --values, for --factors.")] = None,
    indices: Annotated[list[str] | None, option("SOURCES", f"Style indices: {_SOURCES}")] = None,
    indices_values: Annotated[str | None, option("KIND", "Like --values, for --indices.")] = None,
    instruments: Annotated[
        list[str] | None,
        option("SOURCES", f"Yields and spreads, for conditional_alpha: {_SOURCES}"),
    ] = None,
    rho: Annotated[str, option("A,B", "Risk aversions; the rank uses the nearest to 3.")] = "2,3,4",
    measures: Annotated[
        list[str] | None, option("A,B", "Names that 'fundproof measures' lists, or all.")
    ] = None,
    method: Annotated[str, option("FORM", "ingersoll, or brown.")] = "ingersoll",
    intervals: Annotated[
        bool, option(None, "Add a bootstrap interval to the ranking column.", "--intervals")
    ] = False,
    intervals_for: Annotated[
        list[str] | None, option("A,B", "Add intervals to these measures instead, or to all.")
    ] = None,
    confidence_level: Annotated[float, option("LEVEL", "Of the intervals.")] = 0.95,
    resamples: Annotated[int, option("N", "Behind the intervals.")] = 2000,
    scheme: Annotated[
        str, option("SCHEME", "iid; for smoothed returns, stationary or circular blocks.")
    ] = "iid",
    block_length: Annotated[float | None, option("N", "Instead of the automatic one.")] = None,
    seed: Annotated[int, option("N", "Of the resamples.")] = 0,
    first: Annotated[str | None, option("DATE", "The first day, month or year.", "--from")] = None,
    last: Annotated[str | None, option("DATE", "The last day, month or year.", "--to")] = None,
    frequency: options.Frequency = None,
    periods_per_year: Annotated[
        float | None, option("N", "Instead of the frequency that the dates show.")
    ] = None,
    dayfirst: options.DayFirst = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    block: options.Block = None,
    long: options.Long = None,
    strict: Annotated[
        bool, option(None, "Stop at a bad fund, instead of giving it a note.", "--strict")
    ] = False,
    batch_size: Annotated[int | None, option("N", "Funds to hold in memory at once.")] = None,
    workers: Annotated[int | None, option("N", "Score in so many local Dask processes.")] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Score on this Dask cluster.")] = None,
    checkpoint: Annotated[
        Path | None, option("FOLDER", "Keeps finished batches; by default OUT.checkpoint.")
    ] = None,
    restart: Annotated[
        bool, option(None, "Discard the checkpoint of an interrupted run.", "--restart")
    ] = False,
    output: options.Output = None,
    output_format: Annotated[
        str, option("FORMAT", "Of standard output: table, csv or json.", "--format")
    ] = "table",
) -> None:
    """Rank funds by the manipulation-proof performance measure."""
    if example == bool(files):
        raise InputError("name a FILE to score, or pass --example, but not both")
    if rf is not None and rf_annual is not None:
        raise InputError("pass --rf or --rf-annual, but not both")
    if example and rf is None and rf_annual is None:
        if rf_values is not None:
            raise InputError("--rf-values needs --rf")
        rf = [RISKLESS]
    series = {
        "rf": (rf, rf_values),
        "benchmark": (benchmark, benchmark_values),
        "factors": (factors, factors_values),
        "indices": (indices, indices_values),
        "instruments": (instruments, None),
    }
    check_kind("--values", values, files or None, "a FILE")
    options.check_frequency(frequency)
    how = options.read_options(dayfirst, decimal, encoding, sheet, block, long)
    for name, (text, kind) in series.items():
        check_kind(f"--{name}-values", kind, text, f"--{name}")
    check_choice("--format", output_format, ("table", *writer.FORMATS))
    grid = np.array([inputs.parse_number("--rho", item) for item in rho.split(",")])
    names = None if measures is None else inputs.parse_list(",".join(measures))
    wanted = None if columns is None else inputs.parse_list(",".join(columns))
    chosen = choose_measures(names, {name: text for name, (text, _) in series.items()})
    with_ends: Any = intervals
    if intervals_for is not None:
        with_ends = inputs.parse_list(",".join(intervals_for))
    annual_rate = None if rf_annual is None else inputs.parse_annual_rate(rf_annual)
    if output is not None:
        writer.check_destination(output)

    batching = batches.Batching(batch_size, workers, scheduler, checkpoint, restart)
    paths = [user_path(path) for path in files or []]
    asked = [(name, text, kind) for name, (text, kind) in series.items() if text is not None]
    window: dict[str, Any] = {"first": first, "last": last, "frequency": frequency}
    annual = any(measure.needs_frequency for measure in chosen)

    with ending_tidily(), ExitStack() as stack:
        # The funds are all columns but those that serve as companions.
        dataset, universe = None, None
        if paths and all(map(parquet.is_parquet, paths)):
            texts = [text for _, own, _ in asked for text in own]
            scratch = next((path.parent for path in (checkpoint, output) if path), None)
            dataset = stack.enter_context(batches.open_dataset(paths, values, how, texts, scratch))
        source = open_source(paths, values, how) if dataset is None else dataset.source
        located = locate_companions(asked, source)
        refuse_to_overwrite(output, [*source.paths, *(p for c in located for p in c.file.paths)])
        taken = [column for part in located for column in part.taken]
        if dataset is None:
            returns, calendar = read_funds(source, wanted, taken, **window, alone=not located)
            n_funds = returns.shape[1]
            if batching.asked:
                universe = batches.frame_universe(returns, batching)
        else:
            universe, calendar = batches.dataset_universe(
                dataset, wanted, taken, batching, **window
            )
            returns, n_funds = pd.DataFrame(index=universe.periods), len(universe.funds)
        tell(f"Funds: {n_funds:,}; periods: {len(returns):,}, {inputs.span(returns)}")
        if n_funds > _MOST_SHOWN and output is None and output_format == "table":
            raise InputError(
                f"{n_funds:,} funds are too many for a table on the screen: pass -o FILE, or "
                "--format csv"
            )
        if periods_per_year is not None or rf_annual or annual:
            periods_per_year = choose_frequency(calendar, periods_per_year, frequency)

        companions = read_companions(located, calendar, periods_per_year, frequency)
        settings: dict[str, Any] = {
            "rf": choose_riskless(companions.pop("rf", None), annual_rate, periods_per_year),
            **_tell_companions(companions),
            "measures": names,
            "rho": grid.tolist(),
            "method": method,
            "intervals": with_ends,
            "confidence_level": confidence_level,
            "n_resamples": resamples,
            "scheme": scheme,
            "block_length": block_length,
            "rng": seed,
            "periods_per_year": periods_per_year,
        }
        job = make_job(**settings, errors="raise" if strict else "flag")
        if universe is None:
            with terminal.progress_bar("Scoring") as progress:
                scores = score_whole(returns, job, progress)
        else:
            identity = {
                "input": returns if dataset is None else dataset.fingerprint,
                **{"values": values, "columns": wanted, "dayfirst": dayfirst, "long": long},
                "taken": [fund.column for fund in taken],
                **window,
                **settings,
            }
            run = batches.scored_in_batches(universe, job, batching, identity, output)
            scores = stack.enter_context(run)
            if dataset is not None and dataset.has_changed():
                raise InputError(f"{source.name} changed while it was being scored")
        _tell_scores(scores, job, annual=annual)
        scores = scores.sort_values("rank", kind="stable")
        _write(scores, output, output_format)


def _tell_scores(scores: pd.DataFrame, job: Job, *, annual: bool) -> None:
    if n_bad := scores.attrs.get("n_bad"):
        if n_bad == len(scores):
            first = f"{scores.index[0]!r} has {scores['note'].iloc[0]}"
            raise InputError(f"every fund has bad values; {first}")
        summary = f"{n_bad:,} of {len(scores):,} funds"
        if job.intake["errors"] == "raise":  # They were in the checkpoint of a lenient run.
            raise InputError(f"{summary} have bad values; without --strict, their notes say why")
        tell(f"Not scored for bad values: {summary}; their notes say why (--strict stops instead)")
    if ranked_by := scores.attrs["ranked_by"]:
        tell(f"Ranked by {ranked_by}" + "; rates, volatilities and ratios are annualised" * annual)
    if length := scores.attrs.get("block_length"):
        blocks = "" if job.scheme == "iid" else f", in blocks of {length:.3g}"
        resamples = f"{job.n_resamples:,} {job.scheme} resamples"
        tell(f"Intervals: {100 * job.confidence_level:g}%, of {resamples}{blocks}")


def _tell_companions(companions: dict[str, Companion]) -> dict[str, Any]:
    for name, companion in companions.items():
        tell(f"{name.capitalize()}: {companion.description}")
    return {name: companion.table for name, companion in companions.items()}


def _write(scores: pd.DataFrame, output: Path | None, output_format: str) -> None:
    if output is not None:
        writer.write_table(scores, output)
    if output_format == "table":
        units = scores.attrs["units"]
        terminal.print_scores(scores if output is None else scores.head(_PREVIEW_ROWS), units)
    else:
        writer.write_text(scores, output_format, sys.stdout)
    sys.stdout.flush()
    if output is not None:
        tell(f"Wrote all {len(scores):,} rows to {output}")
