"""`fundproof report`."""

import re
from pathlib import Path
from typing import Annotated

from fundproof._io.load import load
from fundproof._utils.signals import ending_tidily, stoppable
from fundproof.cli import inputs, options, terminal
from fundproof.cli.options import option
from fundproof.cli.request import make_request, refuse_to_overwrite
from fundproof.cli.terminal import WARNING, tell


def report(
    output: Annotated[Path, option("OUT", "The .html file to write.", "--output", "-o")],
    files: options.Files = None,
    example: options.Example = False,
    values: options.Values = None,
    columns: options.Columns = None,
    rf: options.Rf = None,
    rf_annual: options.RfAnnual = None,
    rf_values: options.RfValues = None,
    benchmark: options.Benchmark = None,
    benchmark_values: options.BenchmarkValues = None,
    rho: Annotated[float, option("N", "The risk aversion that ranks the funds.")] = 3.0,
    title: Annotated[str, option("TEXT", "Of the page.")] = "Fund report",
    leaders: Annotated[int, option("N", "Give so many of the best funds charts.")] = 5,
    details: Annotated[list[str] | None, option("A,B", "Give these funds charts too.")] = None,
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
) -> None:
    """Write conclusions, scores and charts as one HTML file."""
    from fundproof.report import destination, page  # The other commands need not load it.

    destination.require_extra()
    request, series = make_request(
        files,
        options.read_options(dayfirst, decimal, encoding, sheet, block, long),
        {"rf": (rf, rf_values), "benchmark": (benchmark, benchmark_values)},
        example=example,
        values=values,
        columns=columns,
        rf_annual=rf_annual,
        first=first,
        last=last,
        frequency=frequency,
        output=output,
        strict=strict,
    )
    errors = "raise" if strict else "flag"
    settings = page.Options(rho, title, leaders, inputs.parse_lists(details), seed, errors)
    destination.check_destination(output)

    with ending_tidily(), terminal.heeding_warnings(fail_on_warning) as may_write:
        with (
            terminal.transcript() as lines,
            terminal.progress_bar("Reading") as reading,
            load(
                request,
                series,
                periods_per_year=periods_per_year,
                whole=True,
                progress=stoppable(reading),
            ) as data,
        ):
            refuse_to_overwrite(output, data)
        # The page gives the size in its own words.
        lines = [
            line for line in _without_folders(lines, data.files) if not line.startswith("Funds: ")
        ]
        if data.table.errors and not strict:
            counted = f"{len(data.table.errors):,} of {len(data.table.labels):,} funds"
            tell(
                f"Not scored for bad values: {counted}; the page says why (--strict stops instead)"
            )
        with terminal.progress_bar("Reporting") as show:
            text = page.make_page(
                data.table,
                data.series["rf"],
                data.series.get("benchmark"),
                data.series["periods_per_year"],
                settings,
                stoppable(show),
                told=[line for line in lines if not line.startswith(WARNING)],
                warned=[line.removeprefix(WARNING) for line in lines if line.startswith(WARNING)],
            )
        if may_write():
            page.save(text, output)
    tell(f"Wrote {output}")


def _without_folders(lines: list[str], files: list[str]) -> list[str]:
    """The page is sent to others, who need not learn where the files are kept."""
    paths = map(Path, files)
    folders = {folder for path in paths if path.is_absolute() for folder in path.parents[:-1]}
    for folder in sorted(folders, reverse=True):
        start = re.compile(rf"(?<![^\s'(]){re.escape(str(folder))}/")
        lines = [start.sub("", line) for line in lines]
    return lines
