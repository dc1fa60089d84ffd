"""Hold the core's reader of plain files to the careful reader, on any bytes.

`tests/core/test_plain_files.py` runs this on seeded mutations. As a script it is a target for
atheris; docs/architecture.md gives the command.
"""

import logging
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fundproof import InputError
from fundproof._data.window import Window
from fundproof._io.folders.file_funds import read_file_funds
from fundproof._io.folders.survey import Survey
from fundproof._io.folders.surveyed import Place
from fundproof._io.fund_files import Fund
from fundproof._io.options import ReadOptions, Request
from fundproof._io.tables.listing import Entry
from fundproof._io.tables.unpacking import Content
from fundproof._utils.diagnostics import collecting

PRICES = Request([], "prices")
REQUESTS = [
    PRICES,
    Request([]),
    Request([], "returns"),
    Request([], "percent"),
    Request([], "log"),
    replace(PRICES, window=Window(frequency="monthly")),
    Request([], "returns", window=Window("2020-01-20", "2021", "weekly")),
    replace(PRICES, window=Window("2020-02", "2020-02-20")),
    replace(PRICES, columns=["Close"]),
    replace(PRICES, options=ReadOptions(dayfirst=True)),
    replace(PRICES, options=ReadOptions(dayfirst=False, decimal=",")),
]
# A header and a row.
LAYOUTS = [
    ("Date,Close\n", "{day:%Y-%m-%d},{price!r}\n"),
    ("\ufeffdate,return\r\n", "{day:%Y/%m/%d},{move:.5f}\r\n"),
    ("Date,Open,High,Low,Close,Adj Close,Volume\n", "{day:%Y-%m-%d},1,2,3,4.5,{price:.6f},{n}00\n"),
    ("Price,Close,Volume\nTicker,SPY,SPY\nDate,,\n", "{day:%Y-%m-%d} 00:00:00-05:00,{price},{n}\n"),
    ("Datum;Kurs\n", "{day:%d.%m.%Y};{comma}\n"),
    ("A fund\n\nDate\tA\tB\t\n", "{day:%m/%d/%Y}\t{price:.2f}\t{move:.2e}\t\n"),
    (",date,nav\n", "{n},{day:%Y%m%d},{price:.4f}\n"),
    ('"Date","NAV"\n', '"{day:%d-%b-%Y}","{price:.2f}"\n'),
    ("date,symbol,close\n", "{day:%Y-%m-%d},ABC,{price:.2f}\n"),
    ("id|date|ret\n", "10001|{day:%Y-%m-%d}|{move:.4f}\n"),
    ("month,A,Currency\n", "{day:%Y-%m},{move:.4f},USD\n"),
    ("DATE,SP500\n", "{day:%Y-%m-%d},{price:.2f}\n"),
    ("Date,Close,Dividends\n", "{day:%Y-%m-%d},{price:.2f},0.0\n"),
]
CALENDARS = [("B", 75), ("B", 9), ("D", 70), ("W-FRI", 75), ("BME", 14), ("BMS", 14), ("QE", 6)]
_PIECES = [
    *b'0123456789.,;-+eE"\r\n\t /:TZ%\x00\x1a\xff',
    *(b"NA", b"null", b"-99.99", b"1e999", b"0", b"-1.5", b"2020", b"1.234", b"Total", b"\r\n"),
]


def make_file(layout, calendar, generator):
    (header, row), (step, n_rows) = layout, calendar
    moves = generator.normal(0, 0.01, n_rows)
    prices, rows = (100 * np.cumprod(1 + moves)).tolist(), []
    for n, day in enumerate(pd.date_range("2020-01-02", periods=n_rows, freq=step)):
        comma = f"{prices[n]:.{generator.integers(2, 4)}f}".replace(".", ",")
        rows.append(row.format(day=day, price=prices[n], move=moves[n], comma=comma, n=n))
    return (header + "".join(rows[:: generator.choice([1, 1, -1])])).encode()


def mutated(data, generator):
    """Changes a byte, a cell or some lines."""
    lines, place = data.splitlines(keepends=True), int(generator.integers(len(data)))
    piece, line = _PIECES[generator.integers(len(_PIECES))], int(generator.integers(len(lines)))
    piece = bytes([piece]) if isinstance(piece, int) else piece
    match generator.integers(8):
        case 0:
            return data[:place] + piece + data[place + generator.integers(2) :]
        case 1:
            return data[:place] + data[place + 1 :] or b"\n"
        case 2:
            return data[: place + 1]
        case 3:
            lines.insert(int(generator.integers(len(lines) + 1)), lines[line])
        case 4:
            lines.insert(int(generator.integers(len(lines))), lines.pop(line))
        case 5:
            del lines[line + 1 : line + 1 + generator.integers(12)]
        case _:
            start = max(lines[line].rfind(mark) for mark in (b",", b";", b"\t", b"|")) + 1
            lines[line] = lines[line][:start] + piece * generator.integers(2) + b"\n"
    return b"".join(lines)


def _facts(file, request):
    """All that the rest of the loader learns from a file."""
    offer = list(file.shape.funds), sorted(file.shape.choices), file.likely
    chosen = {file: {name: Fund(file, name) for name in file.likely}}
    with collecting() as warnings:
        try:
            (funds,) = read_file_funds(chosen, replace(request, strict=False), None, None)
        except InputError as error:
            return offer, warnings, str(error)
    returns = funds.returns
    values = np.where(np.isnan(returns.values), np.nan, returns.values).tobytes()
    frequency = None if request.window.frequency or returns.n_rows < 2 else returns.frequency
    found = returns.days.tolist(), values, returns.checksum, frequency, funds.errors
    return offer, warnings, file.outcome.description, *found


def check(earlier, data, request):
    """Whether the core took `data`, after a file whose layout it may share."""
    survey, place = Survey(request, None, None), Place(Entry("x.csv", "", False), "x.csv", "x")
    parsed = next(survey._parsing([earlier, data]))[1]
    if parsed is None or (plain := survey._plain_file(place, *parsed)) is None:
        return False
    with collecting() as warnings:
        careful = survey._read_carefully(place, Content("x.csv", "x", data))
    assert not warnings
    assert _facts(plain, request) == _facts(careful, request)
    return True


def _fuzz(corpus):
    import atheris

    generator = np.random.default_rng(0)
    earlier = [make_file(layout, CALENDARS[0], generator) for layout in LAYOUTS]
    corpus.mkdir(exist_ok=True)
    for k, layout in enumerate(LAYOUTS):
        for n, calendar in enumerate(CALENDARS):
            start = bytes([k, generator.integers(len(REQUESTS))])
            (corpus / f"seed-{k}-{n}").write_bytes(start + make_file(layout, calendar, generator))

    def run(data):
        if len(data) > 2:
            check(earlier[data[0] % len(earlier)], data[2:], REQUESTS[data[1] % len(REQUESTS)])

    logging.disable()
    atheris.Setup(sys.argv, run)
    atheris.Fuzz()


if __name__ == "__main__":
    _fuzz(Path(sys.argv[1]))
