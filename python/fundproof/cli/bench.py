"""`fundproof bench`."""

import math
import time
from collections.abc import Callable
from typing import Annotated, TypeVar

import numpy as np
import typer

import fundproof
from fundproof._utils.memory import check_result_fits
from fundproof._utils.types import Floats
from fundproof.cli.terminal import print_table, tell
from fundproof.reference._baselines import fat_tailed_returns, numpy_mppm, rho_grid

_RF = 1e-4
_DAYS = 252
# The slow rivals get this many returns; their time is proportional to the number of funds.
_NUMPY_RETURNS = 2_600_000
_PYTHON_RETURNS = 25_000
_Result = TypeVar("_Result")


def bench(
    funds: Annotated[int, typer.Option(min=1, help="Funds in the simulated panel.")] = 10_000,
    periods: Annotated[int, typer.Option(min=1, help="Daily returns of each fund.")] = 2_520,
    threads: Annotated[int | None, typer.Option(min=1, help="Threads for the core.")] = None,
) -> None:
    """Time the MPPM in the C++ core, in NumPy and in pure Python, on this machine."""
    grids = {"rho 2, 3, 4": np.array([2.0, 3.0, 4.0]), "33 values of rho": rho_grid(33)}
    check_result_fits(funds, periods + 33)
    if threads is not None:
        fundproof.set_threads(threads)
    info = fundproof.build_info()
    tell(f"fundproof {info['version']}, {info['isa']}, threads: {info['threads']}")
    tell(
        f"{funds:,} funds by {periods:,} days of simulated fat-tailed returns; best of several runs"
    )
    returns = fat_tailed_returns(periods, funds)
    rows = [[work, *row] for work, rho in grids.items() for row in _race(returns, rho)]
    headers = ["work", "route", "funds timed", "seconds", "times the core", "differs by"]
    print_table(headers, rows, left=("work", "route"))
    tell("Seconds are for all funds, scaled up where fewer were timed.")


def _race(returns: Floats, rho: Floats) -> list[list[str]]:
    n_periods, n_funds = returns.shape
    some = returns[:, : max(1, _NUMPY_RETURNS // n_periods)].copy()
    few = returns[:, : max(1, _PYTHON_RETURNS // n_periods)].T.tolist()
    grid = rho.tolist()

    core, scores = _best(lambda: fundproof.mppm(returns, _RF, rho=rho, periods_per_year=_DAYS), 9)
    rivals: dict[str, Callable[[], Floats]] = {
        "NumPy": lambda: numpy_mppm(some, _RF, rho, _DAYS),
        "pure Python": lambda: np.array(
            [fundproof.reference.mppm(fund, _RF, rho=grid, periods_per_year=_DAYS) for fund in few]
        ),
    }
    rows = [["C++ core", f"{n_funds:,}", f"{core:.3g}", "1.0", ""]]
    for name, run in rivals.items():
        seconds, theirs = _best(run, 3)
        seconds *= n_funds / len(theirs)
        difference = np.abs(theirs - scores[: len(theirs)]).max()
        timings = [f"{len(theirs):,}", f"{seconds:.3g}", f"{seconds / core:,.1f}"]
        rows.append([name, *timings, f"{difference:.0e}"])
    return rows


def _best(run: Callable[[], _Result], repeats: int) -> tuple[float, _Result]:
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = run()
        best = min(best, time.perf_counter() - start)
    return best, result
