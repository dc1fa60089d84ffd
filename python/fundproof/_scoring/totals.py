"""Combine the batches: peer measures, ranks, notes and warnings are over the whole universe."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data.source import Places
from fundproof._engine.columns import ranks, sparse_column
from fundproof._engine.plan import Plan
from fundproof._engine.reasons import Reasons
from fundproof._scoring.spec import ScoreSpec
from fundproof._utils.diagnostics import Diagnostic, merged, refusal, warn
from fundproof._utils.errors import InputError
from fundproof.screens.flags import flag_names

# If most of the funds in files have such an error, it is the option that is wrong.
_OF_UNITS = ("other_units", "impossible_price")


class WrongUnitsError(InputError):
    """The numbers are not what they were taken for, so nothing scored from them is of use."""


class Part(NamedTuple):
    """The results of a batch."""

    places: Places
    #: Funds run along the last axis.
    statistics: dict[str, NDArray[Any]]
    #: By the fund's place in the batch.
    notes: dict[int, str]
    diagnostics: list[Diagnostic]


class Totals:
    def __init__(self, funds: pd.Index, spec: ScoreSpec) -> None:
        self.done = np.zeros(len(funds), dtype=bool)
        self._funds, self._spec = funds, spec
        self._statistics: dict[str, Any] = {}
        self._notes: dict[int, str] = {}
        self._diagnostics: dict[int, list[Diagnostic]] = {}
        self._in_other_units: set[Hashable] = set()

    def add(self, part: Part) -> None:
        n_funds, places = len(self.done), part.places
        # Ascending places are nearly always one run, and a slice is many times quicker.
        in_a_run = places.size and (np.diff(places) == 1).all()
        where = slice(places[0], places[-1] + 1) if in_a_run else places
        for name, values in part.statistics.items():
            if in_a_run and places.size == n_funds:
                self._statistics[name] = values
                continue
            if name not in self._statistics:
                self._statistics[name] = np.empty((*values.shape[:-1], n_funds), values.dtype)
            self._statistics[name][..., where] = values
        self._notes.update(zip(places[list(part.notes)].tolist(), part.notes.values(), strict=True))
        self._diagnostics[int(places.min(initial=n_funds))] = part.diagnostics
        self.done[where] = True
        for error in part.diagnostics:
            if error.code in _OF_UNITS and error.sources:
                self._in_other_units.update(error.funds)
        if 2 * len(self._in_other_units) > n_funds:
            first = next(each for each in self._merged() if each.code in _OF_UNITS)
            raise WrongUnitsError(str(refusal(first)))

    def _merged(self) -> list[Diagnostic]:
        found = merged(each for _, own in sorted(self._diagnostics.items()) for each in own)
        # An old checkpoint has its warnings as text, which the other batches may have raised again.
        worded = {each.message for each in found if each.code != "other"}
        return [each for each in found if each.code != "other" or each.message not in worded]

    def table(self, plan: Plan | None) -> pd.DataFrame:
        for diagnostic in self._merged():
            if diagnostic.severity == "warning":
                warn(diagnostic)
        spec, statistics, funds = self._spec, self._statistics, self._funds
        if any(measure.needs_peers for measure in spec.settings) and not spec.resamples_peers:
            self._compare_peers()
        if (n_bad := int(statistics["bad"].sum())) and spec.errors == "raise":
            raise InputError(  # They were in the checkpoint of a lenient run.
                f"{n_bad:,} of {len(funds):,} funds have bad values; without --strict, their notes "
                "say why"
            )
        basis = statistics[spec.ranked_by] if spec.ranked_by else np.full(len(funds), np.nan)
        table = pd.DataFrame(
            {
                "n_obs": statistics["n_obs"].astype(np.int64),
                **{name: statistics[name] for name in spec.units},
                **({"flags": flag_names(statistics["flags"])} if spec.flags else {}),
                "rank": ranks(basis, higher_is_better=spec.higher_is_better),
                "note": sparse_column(self._notes, len(funds)),
            },
            index=funds if isinstance(funds, pd.MultiIndex) else funds.rename("fund"),
        )
        table.attrs["ranked_by"] = spec.ranked_by
        table.attrs["units"] = dict(spec.units)
        if n_bad:
            table.attrs["n_bad"] = n_bad
        if plan is not None:
            table.attrs["block_length"] = plan.block_length
        return table

    def _compare_peers(self) -> None:
        columns, notes, found = self._statistics, self._notes, Reasons()
        for measure, settings in self._spec.settings.items():
            if measure.peers is not None:
                own, options = columns[measure.name], {**measure.options, **settings}
                with np.errstate(all="ignore"):
                    columns[measure.name] = measure.peers.joint(found, own, **options)
        n_obs = columns["n_obs"]
        for reason, concerned in found.reasons.items():
            for fund in np.flatnonzero(concerned & (n_obs > 0) & ~columns["bad"]).tolist():
                if n_obs[fund] > 1 or fund not in notes:  # A single period says it all.
                    notes[fund] = f"{notes.get(fund, '')}; {reason}".removeprefix("; ")
        whole = np.all([n_obs > 0, *(np.isfinite(columns[name]) for name in self._spec.units)], 0)
        self._notes = {fund: note for fund, note in notes.items() if not whole[fund]}
