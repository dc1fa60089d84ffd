"""What each of many files adds to a universe: its funds' returns, or why they are not scored."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath

import numpy as np
import pandas as pd

from fundproof import _core
from fundproof._data.aggregation import partial_ends, partial_period
from fundproof._data.calendar import CODED_FREQUENCIES, FREQUENCIES, MONTHLY, date_index
from fundproof._data.long import DataErrors
from fundproof._data.table import Table
from fundproof._data.units import YIELD
from fundproof._data.window import NO_RETURNS, Window, nothing_left
from fundproof._io.data_file import DataFile
from fundproof._io.folders.plain import FileReturns, Recipe
from fundproof._io.folders.surveyed import Outcome, SurveyedFile, attempt, packed
from fundproof._io.fund_files import Fund, log_files, refuse_unless_yields, renamed
from fundproof._io.options import Request
from fundproof._io.scratch import Spilled
from fundproof._utils.diagnostics import Diagnostic, refusal, warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data

FREQUENCY_HINT = "compound them with --frequency {} (frequency= in Python), or score them apart"
# So few files of another frequency are strays. With more, it is the set that is wrong.
_STRAY_SHARE = 0.1
_NO_ROWS = FileReturns(*_core.pack_returns(np.empty(0, np.int64), np.empty((0, 0))))


@dataclass(slots=True)
class FileFunds:
    source: str
    names: list[str]
    returns: FileReturns
    errors: DataErrors
    #: If the core can read it again.
    path: str | None = None
    recipe: Recipe | None = None

    def leave_out(self, code: str, **details: str) -> None:
        self.returns, self.path = _NO_ROWS, None
        self.errors = {
            k: Diagnostic(code, (name,), (), (self.source,), details)
            for k, name in enumerate(self.names)
        }


def read_file_funds(
    chosen: dict[DataFile, dict[str, Fund]],
    request: Request,
    like: Data,
    periods_per_year: float | None,
) -> list[FileFunds]:
    """`request.values` is for the files whose layout does not give their units."""
    found = []
    for file, own in chosen.items():
        outcome = _outcome(
            file, [fund.column for fund in own.values()], request, like, periods_per_year
        )
        for diagnostic in outcome.warnings:
            warn(diagnostic)
        if outcome.problem is not None and request.strict:
            raise outcome.problem
        found.append(outcome)
    sound = [(file, each) for file, each in zip(chosen, found, strict=True) if not each.problem]
    if not sound and found[0].problem is not None:
        raise found[0].problem
    refuse_unless_yields(request, (each.kinds for _, each in sound))
    log_files([(file.name, each.description) for file, each in sound])

    window, n_funds = request.window, sum(map(len, chosen.values()))
    files, unsuited = list[FileFunds](), list[InputError]()
    notices = _partial_periods(chosen, found, window, n_funds)
    for k, ((file, own), outcome) in enumerate(zip(chosen.items(), found, strict=True)):
        funds = FileFunds(file.name, list(own), outcome.returns or _NO_ROWS, {})
        if outcome.problem is not None:
            if not file.unreadable:  # Those have had their warning.
                warn_of_unreadable(file.name, outcome.problem)
            funds.leave_out("unreadable_file", cause=_cause(file.name, outcome.problem))
        elif outcome.recipe is not None:
            if isinstance(file, SurveyedFile) and file.plain_path is not None:
                funds.path, funds.recipe = file.plain_path, outcome.recipe
            if k in notices:
                warn(notices[k])
        else:
            try:
                _finish(funds, [fund.column for fund in own.values()], outcome, window, n_funds)
            except InputError as error:
                unsuited.append(error)
                funds.leave_out("unsuitable_file", cause=_cause(file.name, error))
        files.append(funds)
        if len(unsuited) > (not request.strict) * _STRAY_SHARE * len(chosen):
            raise unsuited[0]
    _require_rows(files, [each.returns for _, each in sound if each.returns])
    if window.frequency is None and not request.strict:
        _leave_out_strays(files)
    if request.strict and (errors := next((f.errors for f in files if f.errors), None)):
        raise refusal(errors[min(errors)])
    return files


def _outcome(
    file: DataFile, columns: list[str], request: Request, like: Data, periods_per_year: float | None
) -> Outcome:
    if isinstance(file, SurveyedFile):
        outcome = file.outcome
        if file.unreadable or (
            file.likely == columns and YIELD not in (request.values, *outcome.kinds)
        ):
            return outcome
        file = file.opened()
    how = {"default": request.values, "like": like, "periods_per_year": periods_per_year}
    return attempt(file, partial(file.read, columns, None, **how, alone=False))


def _finish(
    funds: FileFunds, columns: list[str], outcome: Outcome, window: Window, n_funds: int
) -> None:
    """Names and windows the returns that Python has converted."""
    errors = outcome.errors or {}
    if window == Window() and len(set(columns)) == len(columns):
        funds.errors = {k: replace(error, funds=(funds.names[k],)) for k, error in errors.items()}
        return
    returns, labels = funds.returns, pd.Index(list(dict.fromkeys(columns)))
    days, values = returns.days, returns.panel(len(labels))
    table = Table("returns", values, False, date_index(days), labels, days, returns.frequency)
    table = replace(table, source=funds.source, errors=errors, units_known=True)
    if columns != funds.names:
        table = renamed(table, columns, funds.names)
    table = window.cut(table, n_funds)
    funds.errors, funds.returns = table.errors, packed(table)
    if isinstance(returns.values, Spilled) and isinstance(kept := funds.returns.values, np.ndarray):
        with suppress(OSError):
            funds.returns = funds.returns.with_values(returns.values.file.put(kept))


def _partial_periods(
    chosen: dict[DataFile, dict[str, Fund]], found: list[Outcome], window: Window, n_funds: int
) -> dict[int, Diagnostic]:
    """For the files that the core has compounded, by their places."""
    if window.frequency is None:
        return {}
    period, files = FREQUENCIES[window.frequency], list(chosen.items())
    by_frequency: dict[int, list[tuple[int, str, int, int]]] = {}
    for k, outcome in enumerate(found):
        if outcome.recipe is not None and outcome.returns is not None and outcome.returns.lives:
            lives = outcome.returns.lives
            for name, first, last in zip(files[k][1], lives[::2], lives[1::2], strict=True):
                if first <= last:
                    funds = by_frequency.setdefault(outcome.returns.frequency_code, [])
                    funds.append((k, name, first, last))
    notices: dict[int, Diagnostic] = {}
    for code, funds in by_frequency.items():
        firsts, lasts = np.array([fund[2:] for fund in funds]).T
        late, early = partial_ends(firsts, lasts, CODED_FREQUENCIES[code], period)
        for row in np.flatnonzero(late | early).tolist():
            k, name, first, last = funds[row]
            if k in notices:
                notices[k] = replace(notices[k], funds=(*notices[k].funds, name))
            else:
                day, source = first if late[row] else last, files[k][0].name
                notices[k] = partial_period((name,), source, day, period, n_funds, starts=late[row])
    return notices


def _cause(source: str, problem: InputError) -> str:
    """A note goes wherever the scores go, so this does not tell where the file is kept."""
    text = str(problem) if source in str(problem) else f"{source}: {problem}"
    return text.replace(source, PurePath(source).name)


def warn_of_unreadable(source: str, problem: InputError) -> None:
    details = {"cause": _cause(source, problem)}
    warn(Diagnostic("file_left_out", (), (), (source,), details))


def _require_rows(files: list[FileFunds], uncut: Sequence[FileReturns]) -> None:
    if any(file.returns.n_rows for file in files):
        return
    for returns in uncut:
        if returns.n_rows or returns.whole_first or returns.whole_last:
            raise nothing_left(returns.whole_first, returns.whole_last)
    raise InputError(NO_RETURNS)


def _leave_out_strays(files: list[FileFunds]) -> None:
    # One row shows no frequency, and so cannot differ.
    shown = [file for file in files if file.returns.n_rows > 1]
    counts = Counter(file.returns.frequency_code for file in shown)
    if len(counts) < 2:
        return
    code, n_usual = counts.most_common(1)[0]
    if (usual := CODED_FREQUENCIES[code]) is None or n_usual < (1 - _STRAY_SHARE) * len(shown):
        return
    for file in shown:
        if (own := file.returns.frequency) is not usual:
            longest = max(MONTHLY, usual, own or MONTHLY, key=lambda each: each.days)
            kinds = {"own": own.name if own else "irregular", "usual": usual.name}
            file.leave_out("stray_frequency", **kinds, longest=longest.name)
