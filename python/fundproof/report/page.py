"""Make the report: figures, then conclusions, then charts, then the page."""

import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from fundproof._data.to_table import as_table
from fundproof._data.validation import may_match
from fundproof._io.writers.output import atomic_file
from fundproof._utils.diagnostics import collecting, merged, warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number, whole_number
from fundproof._utils.progress import check_progress, share_of
from fundproof._utils.random import Seed, stream_key
from fundproof._utils.text import visible
from fundproof._utils.types import Data, Progress
from fundproof.report import charts, doubts, facts, formats, lead, markup, selection, study
from fundproof.report.destination import check_destination, require_extra
from fundproof.screens import wording
from fundproof.screens.results import LEAST_PERIODS

_MOST_WARNINGS = 50


@dataclass(frozen=True)
class Options:
    """Those of `to_html` that do not describe the data."""

    rho: float
    title: str
    leaders: int
    details: Hashable | Iterable[Hashable] | None
    rng: Seed
    errors: str

    def __post_init__(self) -> None:
        finite_number("rho", self.rho)
        if not isinstance(self.title, str):
            raise InputError(f"title must be text, got {self.title!r}")
        if whole_number("leaders", self.leaders, least=0) > selection.MOST_ASKED:
            raise InputError(f"leaders must be at most {selection.MOST_ASKED}, got {self.leaders}")
        stream_key(self.rng)  # Refuses a bad seed, even if nothing turns out to need one.


def to_html(
    returns: Data,
    rf: Data = 0.0,
    *,
    benchmark: Data = None,
    path: str | os.PathLike[str] | None = None,
    rho: float = 3.0,
    title: str = "Fund report",
    leaders: int = 5,
    details: Hashable | Iterable[Hashable] | None = None,
    rng: Seed = None,
    errors: str = "raise",
    periods_per_year: float | None = None,
    progress: Progress = None,
) -> str:
    """A report on a list of funds, as one HTML page that needs no network.

    It opens with who leads, whether the lead is more than noise, whose Sharpe ratio flatters them
    and which records deserve questions. A table, the funds' sections and the inputs follow.

    Parameters
    ----------
    returns, rf, benchmark, errors, periods_per_year, progress
        As for `score`, with the funds in memory. Without a benchmark, what needs one is left out.
    path : str or path, optional
        Also write the page to this ``.html`` file, which appears whole or not at all.
    rho : float
        The risk aversion that ranks the funds.
    title : str
        Shown as typed, like the funds' names.
    leaders : int
        So many of the best funds get a section with charts.
    details : name or sequence of names, optional
        So do these funds. Those of an array go by their column, counted from 0.
    rng : int or Generator, optional
        For the rank intervals. With a seed, the same input gives the same page.

    Returns
    -------
    str
        The page. Warnings about the input are raised as usual, and also listed on it.

    Notes
    -----
    Of up to 100 funds, each has a section. Of more, only the leaders, those asked for and the 300
    most doubtful do. At most 25 funds get charts. The page says what it leaves out.
    """
    require_extra()
    options = Options(rho, title, leaders, details, rng, errors)
    check_progress(progress)
    if path is not None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"path must be the name of a file, got {path!r}")
        check_destination(path := Path(path).expanduser())
    page = make_page(returns, rf, benchmark, periods_per_year, options, progress)
    if path is not None:
        save(page, path)
    return page


def save(page: str, path: Path) -> None:
    with atomic_file(path) as file:
        file.write(page.encode())


def make_page(
    returns: Data,
    rf: Data,
    benchmark: Data,
    periods_per_year: float | None,
    options: Options,
    progress: Progress = None,
    *,
    told: Sequence[str] = (),
    warned: Sequence[str] = (),
) -> str:
    """`told` and `warned` are what a command said while it read the files."""
    with collecting() as warnings:
        table = as_table(
            returns, "returns", match=partial(may_match, periods_per_year, (rf, benchmark))
        )
        asked = selection.find_asked(table, options.details)
        found = study.make_study(
            table,
            rf,
            benchmark,
            rho=float(options.rho),
            rng=options.rng,
            errors=options.errors,
            periods_per_year=periods_per_year,
            progress=share_of(progress, 0, 4),
        )
    for diagnostic in (warnings := merged(warnings)):
        warn(diagnostic)
    # What follows meets the same input again, and the page words what it cannot test.
    with collecting():
        flagged = doubts.flagged_funds(found)
        chosen = selection.select(found, flagged, options.leaders, asked)
        conclusions = _conclusions(found)
        overview = charts.drawn(charts.overview(found), "all")
        figures = charts.by_fund(found, chosen.charted, share_of(progress, 1, 2))
    messages = [diagnostic.message for diagnostic in warnings]
    page = markup.fill(
        **conclusions,
        title=visible(options.title),
        study=found,
        funds=study.rows_of(found.funds),
        strong=study.rows_of(flagged[flagged["strong"]]),
        weak=study.rows_of(flagged[~flagged["strong"]]),
        n_flagged=len(flagged),
        chosen=chosen,
        overview=overview,
        figures=figures,
        columns=formats.columns(benchmark=benchmark is not None),
        span=facts.span(found),
        rate=facts.annual_rate(found),
        facts=facts.list_facts(found, told),
        warnings=[visible(message) for message in dict.fromkeys([*warned, *messages])],
        wording=wording,
        rules=_rules(),
    )
    if progress is not None:
        progress(1.0)
    return page


def _conclusions(found: study.Study) -> dict[str, Any]:
    first = lead.find_lead(found)
    return {
        "lead": first,
        "noise": first and lead.weigh_lead(found, first.fund),
        "versus": lead.against_benchmark(found),
        "flattery": doubts.find_flattery(found),
    }


def _rules() -> dict[str, float]:
    """The limits that the page quotes."""
    return {
        "significance": study.SIGNIFICANCE,
        "strong_p": study.STRONG_P,
        "least_periods": LEAST_PERIODS,
        "short_years": study.SHORT_YEARS,
        "most_rank_intervals": study.MOST_RANK_INTERVALS,
        "chart_rows": charts.ROWS,
        "named": selection.NAMED,
        "most_warnings": _MOST_WARNINGS,
    }
