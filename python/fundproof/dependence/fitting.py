"""Fit a copula to a pair, or to each of many funds with one benchmark."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data import Axis, Panel
from fundproof._engine.columns import fund_index
from fundproof._engine.results import ByFund
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import check_choice
from fundproof._utils.progress import check_progress
from fundproof._utils.types import Data, Floats, Progress, Scores
from fundproof.dependence.copula import Copula
from fundproof.dependence.estimation import STRONGEST_TAU, Candidate, Estimates, estimate
from fundproof.dependence.families import FAMILIES, check_family, rotated_tails, rotated_tau
from fundproof.dependence.pairs import REASONS, Request
from fundproof.dependence.score_panel import paired_panel

_CRITERIA = ("aic", "bic")
_NO_DEPENDENCE = 1e-8


@dataclass(frozen=True, repr=False, eq=False)
class CopulaFit(ByFund):
    """A fitted copula of (x, y). With a table of funds, each field has a value for each.

    Attributes
    ----------
    family, rotation
    parameters
        A tuple in the order of `Copula`, or a table of funds by the parameters' names.
    loglik, aic, bic
        Of the pseudo-observations. The lower criterion is the better.
    tau, lower_tail, upper_tail
        Those of the fitted copula.
    n_obs
    note
        Why the fit is NaN, or that it ended at the edge of the family.
    """

    family: Scores
    rotation: Scores
    parameters: Scores
    loglik: Scores
    aic: Scores
    bic: Scores
    tau: Scores
    lower_tail: Scores
    upper_tail: Scores
    n_obs: Scores
    _by_name: dict[str, Floats] = field(kw_only=True)

    @property
    def copula(self) -> Scores:
        """The `Copula`, or None where there is no fit."""
        copulas = np.full(len(self._funds), None)
        families, rotations, logliks = np.atleast_1d(self.family, self.rotation, self.loglik)
        for k in np.flatnonzero(np.isfinite(logliks)):
            family = str(families[k])
            values = [self._by_name[name][k] for name in FAMILIES[family].parameter_names]
            copulas[k] = Copula(family, values, rotation=int(rotations[k]))
        if isinstance(self.loglik, pd.Series):
            return pd.Series(copulas, self.loglik.index, name="copula")
        return copulas if np.ndim(self.loglik) else copulas[0]

    def _columns(self) -> dict[str, Scores]:
        columns: dict[str, Scores] = {}
        for name, values in super()._columns().items():
            if name != "criteria":
                columns |= self._by_name if name == "parameters" else {name: values}
        return columns


@dataclass(frozen=True, repr=False, eq=False)
class CopulaChoice(CopulaFit):
    """The best of several fits. `criteria` has the criterion of each, by fund and candidate."""

    criteria: Scores


def fit_copula(
    x: Data,
    y: Data,
    *,
    family: str,
    rotation: int = 0,
    method: str = "likelihood",
    progress: Progress = None,
) -> CopulaFit:
    """Fit a copula to the ranks of two series, whatever their own laws are.

    Parameters
    ----------
    x : array_like, Series or DataFrame
        One series or a table of funds: returns, scores or pseudo-observations.
    y : series
        Each fund is ranked with it on their common periods, of which it needs five.
    family, rotation
        As for `Copula`.
    method : {"likelihood", "tau"}
        The second matches the sample's Kendall's tau. Student's and BB1 then take the likeliest of
        the parameters that do so.
    progress : callable, optional

    Returns
    -------
    CopulaFit

    Examples
    --------
    >>> u, v = Copula("clayton", 2).sample(5000, rng=0).T
    >>> round(fit_copula(u, v, family="clayton").lower_tail, 1)
    0.7
    """
    check_family(family, rotation)
    candidates = [Candidate(family, int(rotation))]
    panel, found = _estimate(x, y, candidates, method, progress)
    return CopulaFit(**_fields(panel, candidates, found, np.zeros(panel.n_funds, dtype=np.intp)))


def select_copula(
    x: Data,
    y: Data,
    *,
    families: str | Iterable[str] | None = None,
    rotations: int | Iterable[int] = (0, 90, 180, 270),
    criterion: str = "aic",
    method: str = "likelihood",
    progress: Progress = None,
) -> CopulaChoice:
    """Fit several copulas, and keep the best for each fund by "aic" or "bic".

    By default all families are tried, and `rotations` applies to those that take any. The other
    arguments are those of `fit_copula`.

    Examples
    --------
    >>> u, v = Copula("joe", 3, rotation=90).sample(1000, rng=0).T
    >>> choice = select_copula(u, v, families=["gaussian", "gumbel", "joe"], criterion="bic")
    >>> choice.family, choice.rotation
    ('joe', 90)
    """
    check_choice("criterion", criterion, _CRITERIA)
    candidates = _candidates(FAMILIES if families is None else families, rotations)
    panel, found = _estimate(x, y, candidates, method, progress)
    sizes = np.array([[candidate.n_parameters] for candidate in candidates])
    criteria = _criterion(criterion, found.loglik, sizes, found.n_obs)
    axis = Axis("copula", np.array([candidate.name for candidate in candidates]), False)
    fields = _fields(panel, candidates, found, criteria.argmin(axis=0))
    return CopulaChoice(**fields, criteria=panel.table.label(criteria.T, criterion, axis))


def _candidates(families: str | Iterable[str], rotations: int | Iterable[int]) -> list[Candidate]:
    names, turns = _listed(families), _listed(rotations)
    if not names or not turns:
        raise InputError("families and rotations must each hold at least one")
    candidates = []
    for name in names:
        for turn in turns if check_family(name, 0).rotatable else [0]:
            check_family(name, turn)
            candidates.append(Candidate(name, int(turn)))
    return list(dict.fromkeys(candidates))


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _estimate(
    x: Data, y: Data, candidates: list[Candidate], method: str, progress: Progress
) -> tuple[Panel, Estimates]:
    check_progress(progress)
    panel = paired_panel(x, y)
    check_result_fits(panel.n_funds, 5 * len(candidates))
    partner = panel.benchmark_returns[:, None]
    request = Request(panel.table.values, panel.weights, partner, progress=progress)
    found = estimate(request, candidates, method)
    if progress is not None:
        progress(1.0)
    return panel, found


def _criterion(name: str, loglik: Floats, n_parameters: NDArray[Any], n: Floats) -> Floats:
    criterion: Floats = n_parameters * (2 if name == "aic" else np.log(n.clip(1))) - 2 * loglik
    return criterion


def _fields(
    panel: Panel, candidates: list[Candidate], found: Estimates, chosen: NDArray[np.intp]
) -> dict[str, Any]:
    """Those of a `CopulaFit`, for each fund's `chosen` candidate."""
    n_funds = panel.n_funds
    loglik = found.loglik[chosen, np.arange(n_funds)]
    sizes = np.array([candidate.n_parameters for candidate in candidates])[chosen]
    tau, lower, upper = np.full((3, n_funds), np.nan)
    notes = np.array(REASONS, dtype=object)[found.reasons]
    by_name: dict[str, Floats] = {}
    for k, (family, rotation) in enumerate(candidates):
        funds, names = chosen == k, FAMILIES[family].parameter_names
        if panel.table.single and not funds[0]:
            continue
        values = found.parameters[k][: len(names), funds]
        for name, column in zip(names, values, strict=True):
            by_name.setdefault(name, np.full(n_funds, np.nan))[funds] = column
        tau[funds] = rotated_tau(family, rotation, *values)
        lower[funds], upper[funds] = rotated_tails(family, rotation, *values)
        if FAMILIES[family].rotatable:
            notes[funds & (np.abs(tau) < _NO_DEPENDENCE)] = (
                "the fit is independence: the series show no dependence of this rotation's sign"
            )
    notes[np.abs(tau) > STRONGEST_TAU - 1e-6] = "the ranks agree almost perfectly"

    families = np.array([candidate.family for candidate in candidates], dtype=object)[chosen]
    if len(candidates) > 1:
        families[np.isnan(loglik)] = ""
    columns = {
        "family": families,
        "rotation": np.array([candidate.rotation for candidate in candidates])[chosen],
        "loglik": loglik,
        **{name: _criterion(name, loglik, sizes, found.n_obs) for name in _CRITERIA},
        "tau": tau,
        "lower_tail": lower,
        "upper_tail": upper,
        "n_obs": found.n_obs.astype(np.int64),
        "note": notes,
    }
    table = np.column_stack(list(by_name.values()))
    label, axis = panel.table.label, Axis("parameter", np.array(list(by_name)), False)
    parameters = tuple(table[0].tolist()) if panel.table.single else label(table, "", axis)
    labelled = {name: label(values, name) for name, values in columns.items()}
    return labelled | {"parameters": parameters, "_by_name": by_name, "_funds": fund_index(panel)}
