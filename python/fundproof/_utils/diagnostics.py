"""Problems as data, so that those of many files and batches merge and are worded once."""

import inspect
import itertools
import logging
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from fundproof._utils.errors import InputError, InputWarning
from fundproof._utils.wording import DATA_ERRORS, REFUSALS, WORDING

#: What was read and assumed is logged here, at the level INFO. The command prints it.
log = logging.getLogger("fundproof")
_NAMED = 3


@dataclass(frozen=True)
class Diagnostic:
    """A problem with the input. An `InputWarning` carries one as its ``diagnostic``.

    Attributes
    ----------
    code : str
        The kind of problem, such as ``"uncovered_periods"``.
    funds, dates, sources : tuple
        All the funds, the dates (as ISO text) and the files that it was found in, where it has any.
    details : dict
        The other facts in its message, which are those of the first case.
    """

    code: str
    funds: tuple[Hashable, ...] = ()
    dates: tuple[Any, ...] = ()
    sources: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def severity(self) -> Literal["warning", "error"]:
        """After an error, the funds are not scored."""
        return "error" if self.code in DATA_ERRORS else "warning"

    @property
    def message(self) -> str:
        """The problem in words."""
        wording = WORDING[self.code]
        text = _worded(self, wording, placed=self.severity == "warning")
        if len(self.sources) > 1:
            return f"{text} (in {len(self.sources):,} files: {_some(self.sources)})"
        if len(self.funds) > 1 and "{n_funds" not in wording and "{and_more}" not in wording:
            return f"{text} (in {len(self.funds):,} funds: {_some(self.funds, quoted=True)})"
        return text


def refusal(error: Diagnostic) -> InputError:
    """For a data error that is to stop the call."""
    wording = REFUSALS.get(error.code, "{who} has " + DATA_ERRORS[error.code])
    return InputError(_worded(error, wording, placed=True))


def _worded(problem: Diagnostic, wording: str, *, placed: bool) -> str:
    funds, dates = problem.funds, problem.dates or ("",)
    facts = {
        "source": problem.sources[0] if problem.sources else "",
        "fund": funds[0] if funds else None,
        "n_funds": len(funds),
        "and_more": f" and {len(funds) - 1:,} more" if len(funds) > 1 else "",
        "n_dates": len(problem.dates),
        "first": dates[0],
        "last": dates[-1],
        **problem.details,
    }
    place = facts.get("place") or facts["source"]
    lead = f"{place}: " if place and placed and "{source}" not in wording else ""
    return lead + wording.format_map(facts)


def _some(names: Sequence[Hashable], *, quoted: bool = False) -> str:
    listed = ", ".join(map(repr if quoted else str, names[:_NAMED]))
    return listed + f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)


def warn_of_file(code: str, source: str, **details: Any) -> None:
    """The detail ``place`` may say where in the file."""
    warn(Diagnostic(code, sources=(source,), details=details))


def merged(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """One for each kind, in the order of their first cases.

    Cases are of one kind if their codes and their details ``subject`` agree. Their details
    ``count`` are added up.
    """
    kinds: dict[Hashable, dict[Hashable, Diagnostic]] = {}
    for each in diagnostics:
        cases = kinds.setdefault((each.code, each.details.get("subject")), {})
        cases.setdefault((each.sources, each.funds, each.dates, each.details.get("place")), each)
    return [_as_one(list(cases.values())) for cases in kinds.values()]


def _as_one(cases: list[Diagnostic]) -> Diagnostic:
    if len(cases) == 1:
        return cases[0]

    def union(name: str) -> tuple[Any, ...]:
        return tuple(dict.fromkeys(itertools.chain(*(getattr(case, name) for case in cases))))

    details = dict(cases[0].details)
    if "count" in details:
        details["count"] = sum(case.details["count"] for case in cases)
    dates = tuple(sorted(union("dates"), key=lambda date: (isinstance(date, str), date)))
    return replace(
        cases[0], funds=union("funds"), dates=dates, sources=union("sources"), details=details
    )


_collected: ContextVar[list[Diagnostic] | None] = ContextVar("collected", default=None)


def warn(problem: Diagnostic | str) -> None:
    """Issue an `InputWarning` that points at the user's line.

    Plain text is for a problem that cannot recur across files or batches, such as an odd option.
    """
    if isinstance(problem, str):
        problem = Diagnostic("other", details={"subject": problem, "text": problem})
    if (collected := _collected.get()) is not None:
        collected.append(problem)
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and _is_ours(frame.f_globals.get("__name__", "")):
        frame, level = frame.f_back, level + 1
    warning = InputWarning(problem.message)
    warning.diagnostic = problem
    warnings.warn(warning, stacklevel=level)


def _is_ours(module: str) -> bool:
    return module.startswith("fundproof.") or module == "contextlib"


@contextmanager
def collecting() -> Iterator[list[Diagnostic]]:
    """Takes this thread's warnings, which `warnings.catch_warnings` cannot do safely."""
    token = _collected.set(collected := list[Diagnostic]())
    try:
        yield collected
    finally:
        _collected.reset(token)


@contextmanager
def merging() -> Iterator[None]:
    """Warns once of each kind of problem as the block ends, for they may explain its error too."""
    try:
        with collecting() as collected:
            yield
    finally:
        for diagnostic in merged(collected):
            warn(diagnostic)
