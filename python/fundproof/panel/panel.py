"""Checked and aligned returns: what every measure computes on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fundproof._errors import InputError
from fundproof._types import Flags, Floats, Progress, Scores
from fundproof.panel.checks import bad_return_error, warn_if_sparse
from fundproof.panel.grid import Axis
from fundproof.panel.table import Table


@dataclass(slots=True)
class Panel:
    """`rf` and `weights` hold one value per period, or one for all."""

    table: Table
    rf: Floats
    #: 0 for a period that is left out.
    weights: Floats
    benchmark: Floats | None
    periods_per_year: float | None
    #: Give a fund with a bad value NaN instead of raising.
    flag_errors: bool = False
    progress: Progress = None
    _census: tuple[Floats, Flags] | None = None

    @property
    def n_funds(self) -> int:
        return int(self.table.values.shape[1])

    def annual_periods(self) -> float:
        """The periods per year, for a measure that cannot do without."""
        if self.periods_per_year is not None:
            return self.periods_per_year
        if self.table.days is None:
            why = "the returns have no date index"
        else:
            why = "the dates are too few or too irregular to show one"
        raise InputError(
            f"the frequency is unknown, as {why}: pass periods_per_year (12 for monthly returns, "
            "252 for daily, 1 for results per period)"
        )

    def run(self, kernel: Callable[..., tuple[Any, ...]], *arguments: object) -> list[Floats]:
        """The results of a kernel of the core, which checks the returns in the same pass."""
        *results, weight, invalid = kernel(
            self.table.values, self.rf, self.weights, *arguments, self.progress
        )
        if not self.flag_errors and (n_bad := np.count_nonzero(invalid)):
            raise bad_return_error(self.table, int(np.argmax(invalid)), int(n_bad))
        if self._census is None and self.table.frequency and self.weights.max() == 1:
            warn_if_sparse(self.table, weight)  # With time weights, `weight` is not a count.
        self._census = weight, invalid
        if self.progress is not None:
            self.progress(1.0)
        return results

    def census(self) -> tuple[Floats, Flags]:
        """By fund, from the last `run`: its periods (or weight), and whether it has a bad value."""
        assert self._census is not None
        return self._census

    def label(self, scores: Floats, name: str, axis: Axis | None = None) -> Scores:
        """Shape one score per fund, or one row of them along `axis`, like the input."""
        funds, single = self.table.funds, self.table.single
        if axis is None or axis.scalar:
            if single:
                return float(scores.item(0))
            scores = scores.reshape(self.n_funds)
            return scores if funds is None else pd.Series(scores, funds, name=name, copy=False)
        if funds is None:
            return scores[0] if single else scores
        columns = pd.Index(axis.values, name=axis.name)
        if single:
            return pd.Series(scores[0], columns, name=funds[0])
        return pd.DataFrame(scores, funds, columns, copy=False)
