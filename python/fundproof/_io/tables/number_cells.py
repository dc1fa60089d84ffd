"""Read texts as numbers, deciding the decimal mark from the whole column."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fundproof._io.tables.sheet import Stored
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats

_MISSING = {
    *("", ".", "..", "...", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}"),
    *("na", "n/a", "n.a.", "<na>", "nan", "null", "none", "nd", "\\n"),
    *("#n/a", "#n/a n/a", "#na", "#nv", "#n/d", "#hiányzik"),
    # A workbook's error cells, once saved as text.
    *("#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "#wert!", "#érték!"),
}
# Dashes, narrow spaces, the curly apostrophe, and the full-width forms of ASCII.
_SAME_MEANING = str.maketrans("\u2212\u2012\u2013\u2010\u2011\u00a0\u202f\u2009\u2019", "-----   '")
_SAME_MEANING |= {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_NUMBER = re.compile(
    r"(?P<open>\()?(?:[$€£¥] ?)?(?P<sign>[+-])? ?[$€£¥]?(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    r"(?P<power>[eE][+-]?[0-9]+)? ?(?P<percent>%)?[$€£]?(?(open)\) ?(?P<late>%)?|(?P<minus>-)?)\**"
)
# The last choice before the fraction is India's 1,23,456.
_DIGITS = {
    mark: re.compile(
        rf"(\d+|[1-9]\d{{0,2}}([{group}' ])\d{{3}}(\2\d{{3}})*|[1-9]\d?(,\d\d)+,\d{{3}}(?=\.|$))"
        rf"([{mark}]\d*)?|[{mark}]\d+"
    )
    for mark, group in (".,", ",.")
}
_PLAIN = re.compile(r"(?: *[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)? *\n)*+")
_PLAIN_CHARACTERS = re.compile(r"[-+0-9.eE ]*")
# 1,234 among values this many times smaller is a slip of the pen, not a thousand.
_OUT_OF_SCALE = 50


class _Number(NamedTuple):
    #: The value under each decimal mark that fits.
    readings: dict[str, float]
    percent: bool


class Column(NamedTuple):
    numbers: Floats
    percent: bool
    decimal_commas: bool


def is_missing(text: str) -> bool:
    return text.strip().lower() in _MISSING


def looks_numeric(text: str) -> bool:
    return _read(text) is not None


def is_plain(texts: Sequence[str]) -> bool:
    """Whether all are numbers without thousands marks or % signs."""
    return not texts or bool(_PLAIN.fullmatch("\n".join(texts) + "\n"))


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The mark of the first text that can have only one."""
    for text in texts:
        number = None if isinstance(text, Stored) else _read(text)
        if number and len(number.readings) == 1:
            return set(number.readings)
    return set()


def _read(text: str) -> _Number | None:
    if isinstance(text, Stored):
        return _Number(dict.fromkeys(".,", float(text)), False)
    match = _NUMBER.fullmatch((text if text.isascii() else text.translate(_SAME_MEANING)).strip())
    if match is None or (match["sign"] and (match["open"] or match["minus"])):
        return None
    sign = "-" if match["open"] or match["minus"] else match["sign"] or ""
    digits, power = match["digits"], match["power"] or ""
    readings = {}
    for mark, group in (".,", ",."):
        if _DIGITS[mark].fullmatch(digits) and not (power and group in digits):
            bare = digits.replace(group, "").replace("'", "").replace(" ", "")
            readings[mark] = float(sign + bare.replace(mark, ".") + power)
    return _Number(readings, bool(match["percent"] or match["late"])) if readings else None


def parse_numbers(
    texts: Sequence[str], where: Callable[[int], str], usual_mark: Callable[[str], str | None]
) -> Column:
    """The numbers as written.

    `where(i)` starts a message on `texts[i]`. `usual_mark(text)` gives the decimal mark for a
    column in which only texts such as 1,234 have a mark, or None if nothing else settles it.
    """
    stored = all(isinstance(text, Stored) or not text for text in texts)
    if _PLAIN_CHARACTERS.fullmatch("".join(texts)) and (stored or decimal_marks(texts)):
        with suppress(ValueError):
            return Column(np.array([float(t) if t else math.nan for t in texts]), False, False)

    numbers = np.full(len(texts), np.nan)
    doubtful: dict[int, dict[str, float]] = {}
    marks: dict[str, int] = {}
    signs: dict[bool, int] = {}
    for row, text in enumerate(texts):
        if (number := _read(text)) is None:
            if is_missing(text):
                continue
            raise InputError(f"{where(row)} has {text[:60]!r}, which is not a number")
        value, *other = number.readings.values()
        if not other:
            marks.setdefault(next(iter(number.readings)), row)
        if other and other[0] != value:
            doubtful[row] = number.readings
        else:
            numbers[row] = value
        if number.percent or value != 0:
            signs.setdefault(number.percent, row)
    if len(signs) == 2:
        raise InputError(f"{where(signs[False])} has % signs, but none on {texts[signs[False]]!r}")
    if len(marks) == 2:
        earlier, later = sorted(marks.values())
        raise InputError(
            f"{where(later)} has {texts[later]!r} after {texts[earlier]!r}; use one decimal mark"
        )

    mark = next(iter(marks), None)
    if doubtful:
        row = next(iter(doubtful))
        largest = np.nanmax(np.abs(numbers)) if mark else math.inf
        if (mark := mark or usual_mark(texts[row])) is None:
            raise InputError(
                f"{where(row)} has {texts[row]!r}, in which the mark could set off decimals or "
                "thousands; pass --decimal . or --decimal , (decimal= in Python)"
            )
        numbers[list(doubtful)] = [readings[mark] for readings in doubtful.values()]
        grouped = [row for row in doubtful if mark not in texts[row]]
        if grouped and np.abs(numbers[grouped]).min() > _OUT_OF_SCALE * largest:
            row = grouped[0]
            raise InputError(
                f"{where(row)} has {texts[row]!r} among small numbers; use one decimal mark"
            )
    return Column(numbers, True in signs, mark == ",")
