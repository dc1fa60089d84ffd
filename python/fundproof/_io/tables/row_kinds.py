"""Tell rows of data from titles, headers, summaries and footers."""

import re
from collections import Counter

from fundproof._data.date_texts import is_date
from fundproof._data.month_names import month_number, plain
from fundproof._io.tables import limits
from fundproof._io.tables.number_cells import is_missing, looks_numeric

#: A row of data that was not split into cells.
DATE_AND_NUMBER = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|^\s*\d{4,8})\"?[,;\t|][\s\"]*-?\.?\d")
_DATE_HEADER = re.compile(
    r"([a-z]+[ _])?(date|datum|fecha)s?([ _][a-z]+)?|(month|period|week|quarter|year)([ _]?end\w*)?"
    r"|data|day|datetime|time(stamp)?|caldt|yyyymm(dd)?|as[ _]?of|mes|mois|monat|jahr|honap"
)
_START_HEADER = re.compile(r"((period|date)[ _]?)?(start|begin(ning)?|from)([ _]?date)?")
_SUMMARY = re.compile(
    r"((grand|sub|annual\w*|ann|cumulative|since|last|\d)\W*)*"
    r"(totals?|sum|summe|gesamt|osszesen|mean|average|avg|median|min(imum)?|max(imum)?|count|n"
    r"|std\W*(dev\w*)?|st\W*dev|standard deviation|sd|variance|vol(atility)?|sharpe|skew\w*"
    r"|kurt\w*|[ymqi]td|cagr|inception|cumulative|annuali[sz]ed|y(ea)?rs?|months|obs\w*|rows"
    r"|id|code|fees?|weights?)(\W*(returns?|ratio|drawdown|p\W*a))?\W*"
)
# The pattern can take very long to refuse a longer text.
_LONGEST_SUMMARY = 64
_COMPACT_DATE = re.compile(r"\s*\d{6}(\d\d)?\s*")
_DATE_AMONG_FIRST = 30


def is_date_header(text: str) -> bool:
    return bool(_DATE_HEADER.fullmatch(plain(text)))


def is_start_header(text: str) -> bool:
    return bool(_START_HEADER.fullmatch(plain(text)))


def cell(row: list[str], column: int) -> str:
    return row[column].strip() if column < len(row) else ""


def label(row: list[str]) -> str:
    return next((text.strip() for text in row if text.strip()), "")


def others(row: list[str], date_column: int) -> list[str]:
    return row[:date_column] + row[date_column + 1 :]


def find_date_column(rows: list[list[str]]) -> int | None:
    """Prices and fund codes can pass for years or serials, so numbers need another sign."""
    rows = rows[: limits.TITLE_ROWS]
    first_filled = Counter(row.index(next(filter(str.strip, row))) for row in rows)
    found = []
    for column in range(min(_DATE_AMONG_FIRST, max(map(len, rows)))):
        cells = [cell(row, column) for row in rows]
        dates = [text for text in cells if is_date(text)]
        if not dates:
            continue
        headed = any(is_date_header(text) for text in cells[: cells.index(dates[-1])])
        # A return is dated at the end of its period.
        ends = not any(map(is_start_header, cells[: cells.index(dates[0])]))
        spelled = not looks_numeric(dates[-1])
        compact = all(map(_COMPACT_DATE.fullmatch, dates[:3]))
        if headed or spelled or compact or column == first_filled.most_common(1)[0][0]:
            found.append(
                (len(dates), (ends and (headed or spelled), headed, spelled, compact, -column))
            )
    if not found:
        return None
    most = max(count for count, _ in found)
    return -max(signs for count, signs in found if 2 * count > most)[-1]


def has_numbers(row: list[str], date_column: int) -> bool:
    return any(map(looks_numeric, others(row, date_column)))


def resembles_data(row: list[str], date_column: int) -> bool:
    """Of a row that has no date."""
    text = " ".join(row)
    mostly_digits = sum(map(str.isdigit, text)) >= 4 and sum(map(str.isalpha, text)) <= 3
    return has_numbers(row, date_column) or mostly_digits or bool(DATE_AND_NUMBER.search(text))


def is_summary(row: list[str]) -> bool:
    text = plain(label(row))
    return len(text) <= _LONGEST_SUMMARY and bool(_SUMMARY.fullmatch(text))


def is_worded(row: list[str], date_column: int) -> bool:
    """Whether the row starts with words that are not a mistyped date."""
    text = label(row)
    word = re.match(r"[^\w]*([^\W\d]*)", text)
    return (
        sum(map(str.isalpha, text)) >= 4
        and bool(word and word[1] and not month_number(word[1]))
        and cell(row, date_column) in ("", text)
        and not is_missing(text)
        and not DATE_AND_NUMBER.search(text)
    )


def is_prose(row: list[str], date_column: int) -> bool:
    """Such as "Printed on May 5, 2024", which its comma has split."""
    numbers = [text.strip() for text in others(row, date_column) if looks_numeric(text)]
    text = cell(row, date_column)
    sentence = len(text.split()) > 1 or text.endswith(":") or text.lower() == "copyright"
    return sentence and is_worded(row, date_column) and all(map(str.isdigit, numbers))
