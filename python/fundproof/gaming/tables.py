"""The paper's Tables 1 to 6, simulated anew and set beside its figures."""

import itertools
import math
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from fundproof._utils.errors import InputError
from fundproof._utils.options import whole_number
from fundproof._utils.progress import check_progress
from fundproof._utils.random import Seed, stream_key
from fundproof._utils.types import Floats, Progress
from fundproof.gaming.gaps import DEVIATIONS
from fundproof.gaming.market import Market
from fundproof.gaming.path_scores import PARTS, PathScores, simulated_scores
from fundproof.gaming.printed import PRINTED, PRINTED_PATHS, STATISTICS
from fundproof.gaming.strategies import make_play

_N_PERIODS = 60
# Fewer cannot tell their own standard errors.
_LEAST_PATHS = 100
# At 2, chance alone would mark several cells of every table.
_ERRORS_ALLOWED = 3
# Half the width of the band that gives a density, in deviations.
_BAND = 0.2
_HEADINGS = ("mean", "deviation", "beats", "sig. better", "sig. worse")


class Cell(NamedTuple):
    portfolio: str
    measure: str
    statistic: str
    ours: float
    standard_error: float
    printed: float
    tolerance: float
    agrees: bool
    #: As in the paper, with its digits and its percent sign.
    text: str


@dataclass(frozen=True, repr=False, eq=False)
class PaperTable:
    """One of the paper's tables, with our figure beside each of its own."""

    number: int
    n_paths: int
    _cells: tuple[Cell, ...]

    def to_frame(self) -> pd.DataFrame:
        """A row for each portfolio, measure and statistic, in decimals.

        ``ours`` has the ``standard_error`` of its simulation. It ``agrees`` if it is within the
        ``tolerance`` of ``printed``: three standard errors of the difference, plus the rounding.
        """
        frame = pd.DataFrame(self._cells).drop(columns="text")
        return frame.set_index(["portfolio", "measure", "statistic"]).sort_index()

    def __repr__(self) -> str:
        printed, n_cells = PRINTED[self.number], len(self._cells)
        n_agree = sum(cell.agrees for cell in self._cells)
        lines = [
            f"Table {self.number}: {printed.title}",
            f"Ours from {self.n_paths:,} paths, and (printed). {n_agree} of {n_cells} agree; "
            "* marks the others.",
            *_grid(self._cells),
            printed.note,
        ]
        return "\n".join(line.rstrip() for line in lines if line)


def paper_table(
    number: int, *, n_paths: int = 10_000, rng: Seed = None, progress: Progress = None
) -> PaperTable:
    """Simulate a table of Ingersoll, Spiegel, Goetzmann and Welch, and check it against the print.

    Parameters
    ----------
    number : int
        1 to 3 game the Sharpe ratio, the downside ratios and the timing measures. 4 gives those
        portfolios' MPPM. 5 and 6 score stock pickers and market timers.
    n_paths : int
        At least 100. The paper has 10,000.
    rng : int or numpy.random.Generator, optional
        A seed gives every table the markets that it gives `simulate`.
    progress : callable, optional

    Returns
    -------
    PaperTable

    Examples
    --------
    >>> cells = paper_table(1, rng=0).to_frame()
    >>> cell = cells.loc["sharpe, cost 0%", "sharpe", "mean"]
    >>> print(f"{cell.ours:.2f} {cell.printed} {cell.agrees}")
    0.67 0.673 True
    """
    if isinstance(number, bool) or not isinstance(number, Integral) or number not in PRINTED:
        raise InputError(f"number must be a whole number from 1 to {len(PRINTED)}, got {number!r}")
    n_paths = whole_number("n_paths", n_paths, least=_LEAST_PATHS)
    check_progress(progress)

    market, rows = Market(), PRINTED[number].rows
    plays = [make_play(r.strategy, market, r.cost, r.options) for r in rows if r.strategy]
    scored = {_split(measure)[0] for row in rows for measure, _ in row.lines()}
    parts = [part for part, names in PARTS.items() if scored.intersection(names)]
    funds, index = simulated_scores(
        plays, market, _N_PERIODS, n_paths, stream_key(rng), parts=parts, progress=progress
    )

    cells, unread = [], iter(funds)
    for row in rows:
        fund = next(unread) if row.strategy else index
        for measure, texts in row.lines():
            estimates = _estimate(measure, texts, fund, index, market)
            for statistic, text in texts.items():
                figures = _judge(estimates[statistic], text, n_paths)
                cells.append(Cell(row.label, measure, statistic, *figures, text))
    if progress is not None:
        progress(1.0)
    return PaperTable(int(number), n_paths, tuple(cells))


class _Estimate(NamedTuple):
    value: float
    error: float


class _Sample:
    """A score by path. The passes that several statistics need are made once."""

    def __init__(self, values: Floats) -> None:
        total = values.sum()
        if not math.isfinite(total):
            # One ruined path in millions must not blank a cell.
            values = values[np.isfinite(values)]
            total = values.sum()
        self.values, self.n = values, len(values)
        self.centre = float(total / self.n)
        self.squares = values - self.centre
        self.squares *= self.squares
        self.variance = float(self.squares.sum() / (self.n - 1))
        self.spread = math.sqrt(self.variance)
        # Not `@`: BLAS would wake threads that then spin.
        fourth = np.einsum("i,i", self.squares, self.squares) / self.n
        self.spread_variance = max(fourth - self.variance**2, 0.0) / (4 * self.variance)

    def mean(self) -> _Estimate:
        return self._with_error(self.centre, self.variance)

    def deviation(self) -> _Estimate:
        return self._with_error(self.spread, self.spread_variance)

    def beats(self) -> _Estimate:
        count = int(np.count_nonzero(self.values > 0))
        return self._with_error(count / self.n, self._binomial(count))

    def significantly_better(self) -> _Estimate:
        return self._tail(np.greater, self.spread)

    def significantly_worse(self) -> _Estimate:
        return self._tail(np.less, -self.spread)

    def _tail(self, beyond: np.ufunc, unit: float) -> _Estimate:
        """The margin is itself estimated, which the delta method adds to the binomial error."""
        inside = beyond(self.values, DEVIATIONS * unit)
        count = int(np.count_nonzero(inside))
        near, far = (
            np.count_nonzero(beyond(self.values, (DEVIATIONS + step) * unit))
            for step in (-_BAND, _BAND)
        )
        # How fast the share falls as the deviation grows.
        slope = DEVIATIONS * (near - far) / (self.n * 2 * _BAND * self.spread)
        surplus = self.squares.compress(inside).sum() - count * self.variance
        covariance = surplus / (self.n * 2 * self.spread)
        variance = self._binomial(count) + slope * (slope * self.spread_variance - 2 * covariance)
        return self._with_error(count / self.n, max(variance, self._binomial(0)))

    def _binomial(self, count: int) -> float:
        """One more path on each side, or a share of 0 or 1 would claim to be exact."""
        share = (count + 1) / (self.n + 2)
        return share * (1 - share)

    def _with_error(self, value: float, variance: float) -> _Estimate:
        return _Estimate(float(value), math.sqrt(variance / self.n))


def _split(measure: str) -> tuple[str, str]:
    """The core's name for the score, and the form in which the paper gives it."""
    name, _, form = measure.rpartition("_")
    return (name, form) if form in ("gap", "monthly", "true") else (measure, "")


def _estimate(
    measure: str, statistics: Collection[str], fund: PathScores, index: PathScores, market: Market
) -> dict[str, _Estimate]:
    name, form = _split(measure)
    if form == "true":
        return {"mean": _Estimate(getattr(market, name), 0.0)}
    scores = fund[name]
    if form == "gap":
        scores = scores - index[name]
    elif form == "monthly":
        scores = scores / market.periods_per_year
    own = gaps = _Sample(scores)
    # The ratios are printed as levels but judged by their gaps. The index's other scores are 0.
    if measure in PARTS["ratios"] and fund is not index:
        gaps = _Sample(scores - index[name])
    return {s: getattr(own if s in ("mean", "deviation") else gaps, s)() for s in statistics}


def _judge(ours: _Estimate, text: str, n_paths: int) -> tuple[float, float, float, float, bool]:
    """The fields of a `Cell` from `ours` to `agrees`."""
    digits, shift = text.removesuffix("%"), 2 * text.endswith("%")
    printed = float(f"{digits}e-{shift}")
    # The paper's error is ours at its number of paths.
    joint_error = ours.error * math.sqrt(1 + n_paths / PRINTED_PATHS)
    tolerance = _ERRORS_ALLOWED * joint_error + 0.5 * 10.0 ** -(_decimals(text) + shift)
    return *ours, printed, tolerance, abs(ours.value - printed) <= tolerance


def _decimals(text: str) -> int:
    return len(text.removesuffix("%").partition(".")[2])


def _shown(cell: Cell) -> str:
    ours = f"{cell.ours:z.{_decimals(cell.text)}{'%' if cell.text.endswith('%') else 'f'}}"
    return f"{ours} ({cell.text.removesuffix('%')}){' ' if cell.agrees else '*'}"


def _grid(cells: tuple[Cell, ...]) -> list[str]:
    """A line for each portfolio, then one for each of its measures."""
    texts: dict[tuple[str, str], dict[str, str]] = {}
    for cell in cells:
        short = cell.measure.replace("henriksson_merton", "HM").replace("treynor_mazuy", "TM")
        texts.setdefault((cell.portfolio, short), {})[cell.statistic] = _shown(cell)
    widths = {
        statistic: max(len(line.get(statistic, "")) for line in texts.values())
        for statistic in STATISTICS
    }
    margin = max(len(measure) for _, measure in texts)

    def line(measure: str, shown: dict[str, str]) -> str:
        columns = (shown.get(name, "").rjust(width) for name, width in widths.items() if width)
        return " ".join((f"  {measure:{margin}}", *columns))

    lines = [line("", {s: f"{h} " for s, h in zip(STATISTICS, _HEADINGS, strict=True)})]
    for portfolio, keys in itertools.groupby(texts, key=lambda key: key[0]):
        lines += [portfolio, *(line(key[1], texts[key]) for key in keys)]
    return lines
