"""`fundproof score`."""

from pathlib import Path
from typing import Annotated

from fundproof._io.load import FundData
from fundproof._io.scan import Scan
from fundproof._io.writers import output as writer
from fundproof._io.writers.text import TEXT_FORMATS
from fundproof._scoring.run import Batching, scoring
from fundproof._scoring.spec import make_spec
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, whole_number
from fundproof._utils.signals import ending_tidily, stoppable
from fundproof.cli import inputs, options, terminal
from fundproof.cli.options import option
from fundproof.cli.request import checkpoint_for, make_request, refuse_to_overwrite
from fundproof.cli.score_output import tell_scores, write_scores

_MOST_SHOWN = 20_000
_SOURCES = "columns A,B of FILE, another file, or OTHER:A,B."


def score(
    files: options.Files = None,
    example: options.Example = False,
    values: options.Values = None,
    columns: options.Columns = None,
    rf: options.Rf = None,
    rf_annual: options.RfAnnual = None,
    rf_values: options.RfValues = None,
    benchmark: options.Benchmark = None,
    benchmark_values: options.BenchmarkValues = None,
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
    flags: Annotated[
        bool | None,
        option(None, "Screen for doubtful records; on unless --measures.", "--flags/--no-flags"),
    ] = None,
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
    seed: options.Seed = 0,
    first: options.First = None,
    last: options.Last = None,
    frequency: options.Frequency = None,
    periods_per_year: options.PeriodsPerYear = None,
    dayfirst: options.DayFirst = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    block: options.Block = None,
    long: options.Long = None,
    strict: options.Strict = False,
    fail_on_warning: options.FailOnWarning = False,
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
    given = {
        "rf": (rf, rf_values),
        "benchmark": (benchmark, benchmark_values),
        "factors": (factors, factors_values),
        "indices": (indices, indices_values),
        "instruments": (instruments, None),
    }
    request, series = make_request(
        files,
        options.read_options(dayfirst, decimal, encoding, sheet, block, long),
        given,
        example=example,
        values=values,
        columns=columns,
        rf_annual=rf_annual,
        first=first,
        last=last,
        frequency=frequency,
        output=output,
    )
    check_choice("--format", output_format, ("table", *TEXT_FORMATS))
    spec = make_spec(
        series,
        measures=inputs.parse_lists(measures),
        rho=[inputs.parse_number("--rho", item) for item in rho.split(",")],
        method=method,
        intervals=intervals if (named := inputs.parse_lists(intervals_for)) is None else named,
        confidence_level=confidence_level,
        n_resamples=resamples,
        scheme=scheme,
        block_length=block_length,
        rng=seed,
        flags=measures is None if flags is None else flags,
        errors="raise" if strict else "flag",
    )
    if output is not None:
        writer.check_destination(output)
    for name, count in (("--batch-size", batch_size), ("--workers", workers)):
        whole_number(name, 1 if count is None else count, least=1)
    fallback = output and checkpoint_for(output)

    def accept(data: FundData) -> None:
        refuse_to_overwrite(output, data)
        if (n := len(data.returns.funds)) > _MOST_SHOWN and not output and output_format == "table":
            raise InputError(
                f"{n:,} funds are too many for a table on the screen: pass -o FILE, or --format csv"
            )

    with (
        ending_tidily(),
        terminal.heeding_warnings(fail_on_warning) as may_write,
        terminal.progress_bar("Reading") as loading,
        terminal.progress_bar("Scoring") as progress,
        scoring(
            Scan(request),
            series,
            spec,
            Batching(batch_size, workers, scheduler, checkpoint, restart, fallback),
            periods_per_year=periods_per_year,
            progress=stoppable(progress),
            loading=stoppable(loading),
            accept=accept,
        ) as scores,
    ):
        tell_scores(scores, spec)
        if may_write():
            write_scores(scores.sort_values("rank", kind="stable"), output, output_format)
