"""`fundproof score`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import fundproof
from fundproof._errors import InputError, check_choice
from fundproof.cli import inputs, terminal
from fundproof.cli.companions import read_companions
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
from fundproof.io.sheet import read_sheet
from fundproof.io.units import VALUE_KINDS
from fundproof.universe.table import choose_measures

# With an output file, the terminal shows only the leaders.
_PREVIEW_ROWS = 50
_SOURCE = "a column of FILE, another file, or OTHER:COLUMN."
_SOURCES = "columns A,B of FILE, another file, or OTHER:A,B."


def score(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="CSV: a header, dates first, a column for each fund."),
    ] = None,
    example: Annotated[bool, option(None, "Score real US portfolios.", "--example")] = False,
    values: Annotated[
        str | None, option("KIND", f"What the numbers are: {', '.join(VALUE_KINDS)}.")
    ] = None,
    columns: Annotated[list[str] | None, option("A,B", "Score only these columns.")] = None,
    rf: Annotated[
        list[str] | None, option("SOURCE", f"Riskless return per period: {_SOURCE}")
    ] = None,
    rf_annual: Annotated[str | None, option("RATE", "A constant rate a year, such as 3%.")] = None,
    rf_values: Annotated[str | None, option("KIND", "Like --values, for --rf.")] = None,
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
    periods_per_year: Annotated[
        float | None, option("N", "Instead of the frequency that the dates show.")
    ] = None,
    dayfirst: Annotated[
        bool | None, option(None, "How to read 01/02/2024.", "--dayfirst/--monthfirst")
    ] = None,
    output: Annotated[
        Path | None, option("OUT", "Also write a .csv or .json file.", "--output", "-o")
    ] = None,
    output_format: Annotated[
        str, option("FORMAT", "Of standard output: table, csv or json.", "--format")
    ] = "table",
) -> None:
    """Rank funds by the manipulation-proof performance measure."""
    if example == (file is not None):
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
    check_kind("--values", values, file, "a FILE")
    for name, (text, kind) in series.items():
        check_kind(f"--{name}-values", kind, text, f"--{name}")
    check_choice("--format", output_format, ("table", *writer.FORMATS))
    grid = np.array([inputs.parse_number("--rho", item) for item in rho.split(",")])
    names = None if measures is None else inputs.parse_list(",".join(measures))
    chosen = choose_measures(names, {name: text for name, (text, _) in series.items()})
    with_ends: Any = intervals
    if intervals_for is not None:
        with_ends = inputs.parse_list(",".join(intervals_for))
    annual_rate = None if rf_annual is None else inputs.parse_annual_rate(rf_annual)
    if output is not None:
        writer.check_destination(output)

    sheet = None if file is None else read_sheet(file)
    source = inputs.Source(sheet, "returns" if example else values, dayfirst)
    companions = read_companions(
        [(name, text, kind) for name, (text, kind) in series.items() if text is not None], source
    )
    refuse_to_overwrite(output, [file, *(path for c in companions.values() for path in c.paths)])

    taken = {name for c in companions.values() for name in c.taken}
    taken |= {RISKLESS} if example else set()
    funds = [name for name in source.columns() if name not in taken]
    history = source.read(funds if columns is None else inputs.parse_list(",".join(columns)))
    returns = inputs.between(history, first, last)
    tell(f"Read {source.name}: {inputs.describe_values(source.values)}")
    tell(f"Funds: {returns.shape[1]:,}; periods: {len(returns):,}, {inputs.span(returns)}")
    if periods_per_year is not None or rf_annual or any(m.needs_frequency for m in chosen):
        periods_per_year = choose_frequency(
            returns if len(returns) > 1 else history, periods_per_year
        )
    riskless = choose_riskless(companions.pop("rf", None), annual_rate, periods_per_year)
    for name, companion in companions.items():
        tell(f"{name.capitalize()}: {companion.description}")
    tables: dict[str, Any] = {name: companion.table for name, companion in companions.items()}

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
        annual = any(measure.needs_frequency for measure in chosen)
        tell(f"Ranked by {ranked_by}" + "; rates, volatilities and ratios are annualised" * annual)
    if block := scores.attrs.get("block_length"):
        blocks = "" if scheme == "iid" else f", in blocks of {block:.3g}"
        tell(f"Intervals: {100 * confidence_level:g}%, of {resamples:,} {scheme} resamples{blocks}")
    scores = scores.sort_values("rank", kind="stable")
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
