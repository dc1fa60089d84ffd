"""`fundproof game`."""

from typing import Annotated, Any

import pandas as pd
import typer

import fundproof
from fundproof._data.units import VALUE_KINDS
from fundproof._engine.registry import find_measure
from fundproof._io.writers import output as writer
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, whole_number
from fundproof._utils.progress import share_of
from fundproof._utils.text import parse_list
from fundproof.cli import inputs
from fundproof.cli import options as shared
from fundproof.cli.game_input import read_market
from fundproof.cli.game_output import describe, list_strategies, print_results
from fundproof.cli.options import (
    Output,
    option,
)
from fundproof.cli.terminal import progress_bar, tell
from fundproof.gaming.path_measures import PathMeasure, label, make_path_measure
from fundproof.gaming.simulation import Simulation
from fundproof.gaming.strategies import STRATEGIES
from fundproof.gaming.verdicts import compare_merit, with_verdict

_PATHS = 10_000
_PERIODS = 60
_TABLES = range(1, 7)


def game(
    strategy: Annotated[
        str | None, typer.Argument(metavar="STRATEGY", help="Leave it out for a list.")
    ] = None,
    settings: Annotated[
        list[str] | None, option("NAME=VALUE", "An option of the strategy.", "--set")
    ] = None,
    measures: Annotated[
        list[str] | None, option("A,B", "Default rows, or names that 'fundproof measures' lists.")
    ] = None,
    paths: Annotated[int | None, option("N", f"By default {_PATHS:,}.")] = None,
    periods: Annotated[int | None, option("N", f"Of each path; by default {_PERIODS}.")] = None,
    cost: Annotated[
        str | None, option("SHARE", "The round trip on the options traded, such as 10%.")
    ] = None,
    seed: Annotated[int, option("N", "Of the paths.")] = 0,
    market: Annotated[
        str | None, option("FILE[:COLUMN]", "A real index, whose windows are the paths.")
    ] = None,
    values: Annotated[
        str | None, option("KIND", f"What its numbers are: {', '.join(VALUE_KINDS)}.")
    ] = None,
    rf: Annotated[
        str | None,
        option("SOURCE", "Its riskless returns or yields: a column, a file, or FILE:COLUMN."),
    ] = None,
    rf_annual: shared.RfAnnual = None,
    rf_values: shared.RfValues = None,
    frequency: shared.Frequency = None,
    periods_per_year: Annotated[
        float | None, option("N", "Instead of the frequency that its dates show.")
    ] = None,
    dayfirst: shared.DayFirst = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    block: shared.Block = None,
    long: shared.Long = None,
    table: Annotated[
        str | None, option("N", "Instead of a strategy: the paper's table 1 to 6, or all.")
    ] = None,
    output: Output = None,
) -> None:
    """Show how often, and by how much, a strategy beats the market on each measure."""
    of_history = {"--values": values, "--rf": rf, "--rf-annual": rf_annual}
    of_history |= {"--rf-values": rf_values, "--frequency": frequency}
    of_file = {"--decimal": decimal, "--encoding": encoding, "--sheet": sheet}
    of_layout = {"--block": block, "--long": long}
    of_dates = {"--periods-per-year": periods_per_year, "--dayfirst or --monthfirst": dayfirst}
    if market is None:
        _refuse("--market", {**of_history, **of_dates, **of_file, **of_layout})
    whole_number("--seed", seed, least=0)
    n_paths = _PATHS if paths is None else whole_number("--paths", paths, least=1)
    if strategy is None:
        of_paths = {"--periods": periods, "--cost": cost, "--market": market}
        _refuse("a STRATEGY", {"--set": settings, "--measures": measures, "-o": output, **of_paths})
        if table is not None:
            return _print_paper_tables(table, n_paths, seed)
        _refuse("a STRATEGY or --table", {"--paths": paths})
        return list_strategies()
    if table is not None:
        raise InputError("name a STRATEGY or pass --table, but not both")

    check_choice("STRATEGY", strategy, STRATEGIES)
    options = _parse_settings(strategy, settings or [])
    round_trip = 0.0 if cost is None else _parse_cost(cost)
    n_periods = _PERIODS if periods is None else whole_number("--periods", periods, least=4)
    if output is not None:
        writer.check_destination(output)
    history: dict[str, Any] = {}
    if market is not None:
        how = shared.read_options(dayfirst, decimal, encoding, sheet, block, long)
        history = read_market(
            market,
            how,
            values=values,
            rf=rf,
            rf_values=rf_values,
            rf_annual=rf_annual,
            frequency=frequency,
            periods_per_year=periods_per_year,
            output=output,
        )

    with progress_bar("Simulating") as progress:
        simulation = fundproof.gaming.simulate(
            strategy,
            n_paths=n_paths,
            cost=round_trip,
            rng=seed,
            n_periods=n_periods,
            progress=progress,
            **history,
            **options,
        )
    tell(f"Strategy: {label(strategy, STRATEGIES[strategy].defaults | options)}")
    describe(simulation, round_trip, seed, independent=market is None)
    names = inputs.parse_lists(measures)
    results = _results(simulation, names, independent=market is None)
    if output is not None:
        writer.write_table(results, output)
    print_results(results)
    if output is not None:
        tell(f"Wrote all {len(results):,} rows to {output}")


def _refuse(needed: str, given: dict[str, object]) -> None:
    for flag, value in given.items():
        if value is not None:
            raise InputError(f"{flag} needs {needed}")


def _print_paper_tables(wanted: str, n_paths: int, seed: int) -> None:
    check_choice("--table", wanted, [*map(str, _TABLES), "all"])
    tell(f"Market: that of Ingersoll, Spiegel, Goetzmann and Welch; {n_paths:,} paths; seed {seed}")
    for k, number in enumerate(_TABLES if wanted == "all" else [int(wanted)]):
        with progress_bar(f"Table {number}") as progress:
            table = fundproof.gaming.paper_table(
                number, n_paths=n_paths, rng=seed, progress=progress
            )
        print("\n" * (k > 0) + repr(table))


def _parse_settings(strategy: str, settings: list[str]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for item in parse_list(",".join(settings)):
        name, equals, text = (part.strip() for part in item.partition("="))
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, such as strike=0.95; got {item!r}")
        check_choice(f"an option of {strategy}", name, STRATEGIES[strategy].defaults)
        number = _parse_share(f"--set {name}", text)
        options[name] = int(number) if number.is_integer() else number
    return options


def _parse_share(flag: str, text: str) -> float:
    bare = text.strip().removesuffix("%")
    return inputs.parse_number(flag, bare) / (100 if text.strip().endswith("%") else 1)


def _parse_cost(text: str) -> float:
    cost = _parse_share("--cost", text)
    if not 0 <= cost <= 1:
        raise InputError(f"--cost must be from 0 to 100%, such as 10% or 0.1; got {text}")
    return cost


def _results(simulation: Simulation, names: list[str] | None, *, independent: bool) -> pd.DataFrame:
    figures: dict[Any, Any] = simulation.summary().to_dict("index")
    if names == []:
        raise InputError("--measures is empty")
    path_measures = {name: _judge(name) for name in names or [] if name not in figures}
    fund, index = simulation.returns, simulation.market
    with progress_bar("Scoring") as progress:
        for k, (name, path_measure) in enumerate(path_measures.items()):
            report = share_of(progress, k, len(path_measures))
            theirs, own = path_measure.scores([fund], 1, index, simulation.model, report)
            figures[name] = compare_merit(own, theirs, path_measure.higher_is_better)
    rows = {n: with_verdict(figures[n], index.shape[1], independent) for n in names or figures}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("measure")


def _judge(name: str) -> PathMeasure:
    if find_measure(name).higher_is_better is None:
        raise InputError(f"{name} has no better direction, so no strategy can beat it")
    return make_path_measure(name, None, {})
