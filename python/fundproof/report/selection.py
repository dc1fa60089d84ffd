"""Which funds get a section, and which of those get charts."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fundproof._data.table import Table
from fundproof._utils.errors import InputError
from fundproof.report.study import Study

#: Up to this many funds, every one has a section.
ALL_DETAILED = 100
MOST_FLAGGED = 300
#: Of leaders, and of funds asked for.
MOST_ASKED = 200
#: A fund's charts take about half a second.
MOST_CHARTED = 25
#: No further fund is drawn once its predecessors have taken this many.
CHART_BYTES = 2_500_000
#: So many funds are named in each conclusion.
NAMED = 5


@dataclass(frozen=True)
class Selection:
    detailed: set[int]
    charted: list[int]
    n_leaders: int
    n_flagged: int
    n_asked: int


def find_asked(table: Table, details: Hashable | Iterable[Hashable] | None) -> list[int]:
    """A name stands for every fund that has it."""
    if details is None:
        return []
    labels = range(table.values.shape[1]) if table.funds is None else table.funds
    places: dict[Any, list[int]] = {}
    for position, label in enumerate(labels):
        places.setdefault(label, []).append(position)
    one = isinstance(details, str) or not isinstance(details, Iterable)
    wanted: Any = (
        [details] if one or (isinstance(details, tuple) and details in places) else details
    )
    asked: list[int] = []
    for name in wanted:
        if not isinstance(name, Hashable) or name not in places:
            raise InputError(f"details names {name!r}, which is not among the funds")
        asked += places[name]
    asked = list(dict.fromkeys(asked))
    if len(asked) > MOST_ASKED:
        raise InputError(f"details names {len(asked):,} funds; the most is {MOST_ASKED}")
    return asked


def select(study: Study, flagged: pd.DataFrame, n_leaders: int, asked: list[int]) -> Selection:
    leaders = study.ranked.index[:n_leaders].tolist()
    doubtful = flagged.index[:MOST_FLAGGED].tolist()
    strong = flagged.index[flagged["strong"]][:NAMED].tolist()
    everyone = range(len(study.funds) if len(study.funds) <= ALL_DETAILED else 0)
    drawable = set(study.ranked.index[study.ranked["n_obs"] > 1])
    charted = [fund for fund in dict.fromkeys([*asked, *strong, *leaders]) if fund in drawable]
    return Selection(
        {*everyone, *leaders, *doubtful, *asked},
        charted[:MOST_CHARTED],
        len(leaders),
        len(doubtful),
        len(asked),
    )
