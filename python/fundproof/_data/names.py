"""The names under which funds are shown, and names that look like slips."""

from collections.abc import Collection, Iterable
from itertools import chain
from typing import TYPE_CHECKING
from unicodedata import normalize

import pandas as pd

from fundproof._utils.diagnostics import Diagnostic, warn
from fundproof._utils.text import visible

if TYPE_CHECKING:
    from fundproof._data.table import Table

# Longer lists come from databases and not from typing, and comparing them would take time.
_MOST_COMPARED = 20_000


def names_of(funds: pd.Index | None, chosen: Iterable[int]) -> list[str]:
    """Funds without names go by their column, counted from 0."""
    if funds is None or isinstance(funds, pd.RangeIndex):
        return [f"Fund {k if funds is None else funds[k]}" for k in chosen]
    return [f"Fund {k}" if funds[k] is None else visible(funds[k]) for k in chosen]


def own_name(table: "Table") -> str:
    """The name of a lone fund, if it has one."""
    if table.values.shape[1] != 1 or table.funds is None or table.funds[0] is None:
        return ""
    return names_of(table.funds, [0])[0]


def warn_of_lookalikes(names: Collection[object], source: str) -> None:
    """Of a long table's labels that differ only in case, width, spacing or a final stop."""
    if len(names) > _MOST_COMPARED:
        return
    listed = names.tolist() if isinstance(names, pd.Index) else names
    texts = [name for name in listed if isinstance(name, str)]
    joined = " ".join(normalize("NFKC", "\0".join(texts)).casefold().split())
    plain = [name.lstrip(" ").rstrip(". ") for name in joined.split("\0")]
    if len(plain) != len(texts) or len(set(plain)) == len(plain):
        return
    spellings: dict[str, list[str]] = {}
    for key, name in zip(plain, texts, strict=True):
        spellings.setdefault(key, []).append(name)
    if alike := [group for group in spellings.values() if len(group) > 1]:
        *others, last = (repr(str(name)) for name in alike[0][:5])
        more = f" ({len(alike):,} names have several spellings)" if len(alike) > 1 else ""
        details = {"names": f"{', '.join(others)} and {last}", "more": more}
        warn(Diagnostic("similar_names", tuple(chain(*alike)), (), (source,), details))
