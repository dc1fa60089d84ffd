"""CSV and JSON, a chunk of rows at a time."""

import json
import math
import re
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

from fundproof import _core
from fundproof._utils.types import Floats

_CHUNK_CELLS = 1 << 18
_MOST_THREADS = 4
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
# In texts that are each put after a DEL character, which is quicker than one by one.
_MAY_NEED_ESCAPES = re.compile(r'\x7f[-=+@]|[",\\\x00-\x1f\ud800-\udfff]')
_LARGEST_EXACT = 1 << 53
_to_json = json.JSONEncoder(ensure_ascii=False).encode
_Spelling = Callable[[object], str]


def flat_chunks(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Runs of rows, with the index as their first columns."""
    rows = max(1, _CHUNK_CELLS // (table.shape[1] + 1))
    for start in range(0, len(table), rows):
        yield table.iloc[start : start + rows].reset_index()


def header(table: pd.DataFrame) -> list[str]:
    return [as_text(name) for name in table.iloc[:0].reset_index().columns]


def cells(column: pd.Series) -> list[Any]:
    """Python values, with None for what is missing."""
    values = column.to_numpy(object, copy=True)
    values[column.isna().to_numpy()] = None
    listed: list[Any] = values.tolist()
    return listed


def as_text(cell: object) -> str:
    """A name taken from a file's name may hold surrogates, which UTF-8 cannot."""
    text = str(cell)
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def csv_chunks(table: pd.DataFrame) -> Iterator[bytes]:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    names = header(table)
    yield (",".join(map(_csv_cell, names)) + "\n").encode()
    yield from _all_lines(table, _csv_cell, ["", *[","] * (len(names) - 1)], "\n")


def json_chunks(table: pd.DataFrame) -> Iterator[bytes]:
    """Strict JSON, an object a row. NaN is null; an infinity is "Infinity" or "-Infinity"."""
    first, *others = map(_to_json, header(table))
    leads = [f",\n{{{first}: ", *(f", {name}: " for name in others)]
    yield b"["
    for number, lines in enumerate(_all_lines(table, _json_cell, leads, "}")):
        yield lines if number else lines.removeprefix(b",")
    yield b"\n]\n"


TEXT_FORMATS = {"csv": csv_chunks, "json": json_chunks}


def _csv_cell(cell: object) -> str:
    if cell is None:
        return ""
    text = as_text(cell)
    if text.startswith(_FORMULA_STARTS) and not isinstance(cell, int | float | np.number):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _json_cell(cell: object) -> str:
    if cell is None:
        return "null"
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, float):
        return repr(cell) if math.isfinite(cell) else f'"{_to_json(cell)}"'
    return _to_json(cell if isinstance(cell, int) else as_text(cell))


def _all_lines(
    table: pd.DataFrame, spell: _Spelling, leads: list[str], end: str
) -> Iterator[bytes]:
    """The core releases the GIL, so a few chunks are spelt ahead of the one being written."""
    threads = min(_core.max_threads(), _MOST_THREADS)
    ahead: deque[Future[bytes]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for chunk in flat_chunks(table):
            ahead.append(pool.submit(_lines, chunk, spell, leads, end))
            if len(ahead) > threads:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()


def _lines(chunk: pd.DataFrame, spell: _Spelling, leads: list[str], end: str) -> bytes:
    """Each row as its cells, each after its lead, and then `end`."""
    columns: list[tuple[str, Floats | list[str], bool]] = []
    for lead, (_, column) in zip(leads, chunk.items(), strict=True):
        whole = column.dtype.kind in "iu"
        if whole or column.dtype.kind == "f":
            numbers = column.to_numpy(np.float64, na_value=np.nan)
            if not (whole and (np.abs(numbers) >= _LARGEST_EXACT).any()):
                columns.append((lead, numbers, whole))
                continue
        columns.append((lead, _spell_all(cells(column), spell), False))
    odd = [spell(cell) for cell in (None, math.inf, -math.inf)]
    return _core.spell_rows(columns, len(chunk), odd, end)


def _spell_all(texts: list[Any], spell: _Spelling) -> list[str]:
    if set(map(type, texts)) != {str}:
        return list(map(spell, texts))
    if _MAY_NEED_ESCAPES.search("\x7f" + "\x7f".join(texts)):
        spelt = {text: spell(text) for text in set(texts)}
        return [spelt[text] for text in texts]
    return [f'"{text}"' for text in texts] if spell("") else texts
