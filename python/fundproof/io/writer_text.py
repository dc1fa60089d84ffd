"""CSV and JSON, a chunk of rows at a time. pyarrow changes the speed, but not a byte."""

import json
import math
import re
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from fundproof import _core
from fundproof._types import Floats

_CHUNK_CELLS = 1 << 18
_MOST_THREADS = 4
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_MAY_NEED_ESCAPES = r'^[-=+@]|[",\\\x00-\x1f]'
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
    return list(values)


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
    """Arrow releases the GIL, so a few chunks are spelt ahead of the one being written."""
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
    columns = [column for _, column in chunk.items()]
    try:
        import pyarrow.compute as pc
    except ImportError:
        template = "".join(lead.replace("%", "%%") + "%s" for lead in leads) + end
        rows = zip(*(_python_texts(column, spell) for column in columns), strict=True)
        return "".join(template % row for row in rows).encode()
    parts = []
    for lead, column in zip(leads, columns, strict=True):
        parts += [lead, _arrow_texts(column, spell)]
    lines = pc.binary_join_element_wise(*parts, end, "")
    _, offsets, text = lines.buffers()
    return bytes(text[: np.frombuffer(offsets, np.int32)[len(lines)]])


def _python_texts(column: pd.Series, spell: _Spelling) -> list[str]:
    if column.dtype.kind != "f":
        return list(map(spell, cells(column)))
    values = column.to_numpy(np.float64, na_value=np.nan)
    texts = list(map(repr, values.tolist()))
    odd = np.flatnonzero(~np.isfinite(values))
    for row, text in zip(odd.tolist(), _spell_floats(values[odd], spell), strict=True):
        texts[row] = text
    return texts


def _arrow_texts(column: pd.Series, spell: _Spelling) -> Any:
    """Arrow spells the usual cells, and Python the odd ones."""
    import pyarrow as pa
    import pyarrow.compute as pc

    def as_strings() -> Any:
        texts = pa.array(column).cast(pa.string())
        return texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts

    if column.dtype.kind in "iu":
        return as_strings().fill_null(spell(None))
    if column.dtype.kind == "f":
        values = column.to_numpy(np.float64, na_value=np.nan)
        # Both find the shortest digits, but only in this range do they set them out alike.
        sizes = np.abs(values)
        odd = ~((sizes >= 1e-4) & (sizes < 1e9) & (sizes != np.floor(sizes)))
        texts = pa.array(values, mask=odd).cast(pa.string())
        spelt = _spell_floats(values[odd], spell)
    elif getattr(column.dtype, "storage", None) == "pyarrow" and is_string_dtype(column.dtype):
        texts = as_strings().fill_null("")
        odd = np.asarray(pc.match_substring_regex(texts, _MAY_NEED_ESCAPES))
        spelt = list(map(spell, texts.filter(odd).to_pylist()))
        quote = spell("")[:1]
        texts = pc.binary_join_element_wise(quote, texts, quote, "")
        texts = pc.if_else(column.isna().to_numpy(), spell(None), texts)
    else:
        return pa.array(_python_texts(column, spell), pa.string())
    return pc.replace_with_mask(texts, odd, pa.array(spelt, pa.string())) if spelt else texts


def _spell_floats(values: Floats, spell: _Spelling) -> list[str]:
    """Each distinct value is spelt once; by its bits, so that -0.0 keeps its sign."""
    codes, bits = pd.factorize(values.view(np.int64))
    texts = [spell(None if math.isnan(x) else x) for x in bits.view(np.float64).tolist()]
    return [texts[code] for code in codes.tolist()]
