"""`fundproof score`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

import fundproof
from fundproof._errors import InputError, check_choice
from fundproof.cli import inputs, options, terminal
from fundproof.cli.companions import Companion, locate_companions, read_companions
from fundproof.cli.funds import open_source, read_funds
from fundproof.cli.options import (
    check_kind,
    choose_frequency,
    choose_riskless,
    option,
    refuse_to_overwrite,
)
from fundproof.cli.terminal import tell
from fundproof.io import writer
from fundproof.io.example import RISKLESS
from fundproof.io.units import VALUE_KINDS
from fundproof.universe.job import choose_measures

# With an output file, the terminal shows only the leaders.
_PREVIEW_ROWS = 50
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
    output: Annotated[
        Path | None, option("OUT", "Also write a .csv or .json file.", "--output", "-o")
    ] = None,
    output_format: Annotated[
        str, option("FORMAT", "Of standard output: table, csv or json.", "--format")
    ] = "table",
) -> None:
    """Rank funds by the manipulation-proof performance measure."""
    # Parse the options.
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

    # Read the funds: all columns but those that serve as companions.
    source = open_source(files or [], values, how)
    located = locate_companions(
        [(name, text, kind) for name, (text, kind) in series.items() if text is not None], source
    )
    refuse_to_overwrite(output, [*source.paths, *(p for part in located for p in part.file.paths)])
    taken = [column for part in located for column in part.taken]
    returns, calendar = read_funds(
        source, wanted, taken, first=first, last=last, frequency=frequency, alone=not located
    )
    tell(f"Funds: {returns.shape[1]:,}; periods: {len(returns):,}, {inputs.span(returns)}")
    annual = any(measure.needs_frequency for measure in chosen)
    if periods_per_year is not None or rf_annual or annual:
        periods_per_year = choose_frequency(calendar, periods_per_year, frequency)

    # Read the companions, which need only the funds' dates.
    companions = read_companions(located, calendar, periods_per_year, frequency)
    riskless = choose_riskless(companions.pop("rf", None), annual_rate, periods_per_year)
    tables = _tell_companions(companions)

    # Score.
    with terminal.progress_bar("Scoring") as progress:
        scores = fundproof.score(
            returns,
            riskless,
            **tables,
            measures=names,
            rho=grid,
            method=method,
            intervals=with_ends,
            confidence_level=confidence_level,
            n_resamples=resamples,
            scheme=scheme,
            block_length=block_length,
            rng=seed,
            periods_per_year=periods_per_year,
            progress=progress,
        )
    if ranked_by := scores.attrs["ranked_by"]:
        tell(f"Ranked by {ranked_by}" + "; rates, volatilities and ratios are annualised" * annual)
    if length := scores.attrs.get("block_length"):
        blocks = "" if scheme == "iid" else f", in blocks of {length:.3g}"
        tell(f"Intervals: {100 * confidence_level:g}%, of {resamples:,} {scheme} resamples{blocks}")

    _write(scores.sort_values("rank", kind="stable"), output, output_format)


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
        sys.stdout.write(writer.FORMATS[output_format](scores))
    sys.stdout.flush()
    if output is not None:
        tell(f"Wrote all {len(scores):,} rows to {output}")
