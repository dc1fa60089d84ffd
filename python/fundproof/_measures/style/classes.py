"""Move funds between peer groups until each is in the one that it follows most closely."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof import _core
from fundproof._data import Panel, as_panel
from fundproof._engine.columns import fund_index
from fundproof._engine.results import ByFund
from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import whole_number
from fundproof._utils.types import BoolArray, Data, Floats, Integers, Scores

_CHUNK_VALUES = 1 << 20
# A gain below this share of the squared gap between two indices is a tie.
_TIE = 1e-10


@dataclass(frozen=True, repr=False, eq=False)
class Reclassification(ByFund):
    """The classes in which funds end up.

    Attributes
    ----------
    classes, moved
        By fund: its last class, and whether that differs from the one that it was given.
    iterations : int
        The number of rounds, counting a last one in which no fund moved.
    converged : bool
        False if the rounds ran out, or came back to an earlier arrangement.
    note
        By fund: why it could not be judged, or that it had not settled.
    """

    classes: Scores
    moved: Scores
    iterations: int
    converged: bool

    def _columns(self) -> dict[str, Scores]:
        return {"class": self.classes, "moved": self.moved}

    def __repr__(self) -> str:
        name, _, table = super().__repr__().partition("\n")
        return (
            f"{name}: {np.sum(self.moved):,} of {np.size(self.moved):,} moved, "
            f"{'converged' if self.converged else 'not converged'} after {self.iterations} "
            f"iteration{'s' * (self.iterations != 1)}\n{table}"
        )


def reclassify(returns: Data, classes: Data, *, max_iterations: int = 100) -> Reclassification:
    """Check funds' stated classes against their returns.

    Each round averages every class's funds into an index, then moves each fund to the class whose
    index it tracks with the least variance. This repeats until no fund moves.

    Parameters
    ----------
    returns
        As for `mppm`, with a column for each fund.
    classes : sequence, Series or mapping
        A label for each fund. A mapping is matched to the funds by name, and so is a Series if the
        funds have names.
    max_iterations : int
        The most rounds to run.

    Returns
    -------
    Reclassification

    Notes
    -----
    Another class is compared with the fund's own over the periods that it shares with the fund,
    which must be at least half of the fund's. A fund is part of its own class's index, so one that
    is alone in its class stays there. A class that loses all of its funds is gone for good.

    Examples
    --------
    >>> stocks, bonds = np.array([[0.04, -0.03, 0.02, 0.05], [0.0, 0.01, 0.01, -0.01]])
    >>> returns = np.column_stack([stocks, 1.1 * stocks, bonds, 0.9 * bonds, 0.9 * stocks])
    >>> reclassify(returns, ["equity", "equity", "bond", "bond", "bond"]).classes.tolist()
    ['equity', 'equity', 'bond', 'bond', 'equity']
    """
    max_iterations = whole_number("max_iterations", max_iterations, least=1)
    panel = as_panel(returns)
    stats = Stats(panel)
    given, labels = _read_classes(panel, classes)
    check_result_fits(panel.n_periods, 8 * len(labels))
    few = stats.n < 2
    stats.add_note(few, "few_periods")

    history, unsettled = [given], np.zeros(stats.n_funds, dtype=bool)
    indices = np.empty((panel.n_periods, len(labels)))
    stale = np.arange(len(labels))
    for _ in range(max_iterations):
        before = history[-1]
        with np.errstate(all="ignore"):  # No shared period gives NaN, which moves no fund.
            for code in stale.tolist():
                indices[:, code] = _class_index(panel, before == code)
            after = _closest_classes(panel, before, indices)
        again = next((k for k, old in enumerate(history) if np.array_equal(old, after)), None)
        history.append(after)
        unsettled = after != before
        if again is not None:
            unsettled = np.any([old != after for old in history[again:]], axis=0)
            stats.add_note(unsettled, "class_cycle")
            break
        stale = np.union1d(before[unsettled], after[unsettled])
    else:
        stats.add_note(unsettled, "class_unsettled")
    return Reclassification._of(
        stats,
        {},
        also_explain=few | unsettled,
        classes=stats.table.label(labels[history[-1]], "class"),
        moved=stats.table.label(history[-1] != given, "moved"),
        iterations=len(history) - 1,
        converged=not unsettled.any(),
    )


def _read_classes(panel: Panel, classes: Data) -> tuple[Integers, NDArray[Any]]:
    """A code for each fund, and the label of each code."""
    funds, named = fund_index(panel), panel.table.funds is not None
    if isinstance(classes, Mapping):
        classes = [classes.get(fund) for fund in funds]
    elif isinstance(classes, pd.Series) and named and not classes.index.equals(funds):
        classes = classes[classes.index.isin(funds)]
        if classes.index.has_duplicates:
            twice = classes.index[classes.index.duplicated()].tolist()[0]
            raise InputError(f"classes lists the fund {twice!r} twice")
        classes = list(map(classes.to_dict().get, funds))
    table = len(getattr(classes, "shape", (0,))) != 1
    if table or not pd.api.types.is_list_like(classes, allow_sets=False):
        raise InputError(
            f"classes must be a sequence with a label for each fund, got {type(classes).__name__}"
        )
    try:
        codes, labels = pd.factorize(pd.Series(list(classes)))
    except TypeError:
        raise InputError("classes must hold one label for each fund, such as a name") from None
    if len(codes) != panel.n_funds:
        raise InputError(f"classes has {len(codes):,} labels for {panel.n_funds:,} funds")
    if (codes < 0).any():
        raise InputError(f"classes has no label for {panel.table.who(int(codes.argmin()))}")
    return codes.astype(np.int64), labels.to_numpy()


def _members(panel: Panel, chosen: BoolArray) -> Iterator[tuple[Integers, Floats]]:
    """Copies of the chosen funds' returns, some at a time."""
    funds, width = np.flatnonzero(chosen), max(8, _CHUNK_VALUES // panel.n_periods)
    values = panel.table.values
    for first in range(0, len(funds), width):
        some = funds[first : first + width]
        # `take` is faster along rows, but would first copy a panel in any other layout.
        yield some, values.take(some, axis=1) if values.flags.c_contiguous else values[:, some]


def _class_index(panel: Panel, chosen: BoolArray) -> Floats:
    """The mean return of those of the funds that have one; NaN in a period when none has."""
    total, count = np.zeros((2, panel.n_periods))
    for _, values in _members(panel, chosen):
        present = ~np.isnan(values)
        total += values.sum(axis=1, where=present)
        count += np.count_nonzero(present, axis=1)
    index: Floats = total / count
    return index


def _closest_classes(panel: Panel, codes: Integers, indices: Floats) -> Integers:
    closest, alive = codes.copy(), np.unique(codes)
    for code in alive.tolist():
        gaps = indices[:, alive] - indices[:, code, None]
        known = ~np.isnan(gaps)
        gaps[~known] = 0.0
        series = np.ascontiguousarray(np.hstack([known, gaps, gaps**2]))
        # With the class's own index as rf, the kernel sees each fund's residual.
        own = replace(panel, rf=np.nan_to_num(indices[:, code]))
        for funds, values in _members(panel, codes == code):
            gains = _gains(Stats(own.with_returns(values)), series)
            closest[funds] = np.where(gains.max(axis=1) > 0, alive[gains.argmax(axis=1)], code)
    return closest


def _gains(part: Stats, series: Floats) -> Floats:
    """By fund and class: how far a move would lower the fund's squared residuals, or else 0.

    A residual e becomes e - g, where g is the gap between the indices, so its variance falls by
    2 cov(e, g) - var(g).
    """
    means, products = part.run(_core.period_means, series, series.shape[1] // 3 * 2)
    share, gap, square = np.hsplit(means, 3)
    residual, product = np.hsplit(products, 2)
    spread = square - gap**2 / share
    gains = 2 * (product - residual * gap / share) - spread
    enough = (share >= 0.5) & (np.rint(share * part.n[:, None]) >= 2)
    distinct = spread > np.maximum(_TIE * square, ROUNDING_ERROR**2)
    return np.where(enough & distinct & (gains > _TIE * square), gains, 0.0)
