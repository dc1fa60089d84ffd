"""Parse the texts that options take."""

from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number
from fundproof._utils.text import parse_list

_LARGEST_BARE_RATE = 0.25


def parse_lists(texts: list[str] | None) -> list[str] | None:
    """The items of an option that may be repeated."""
    return None if texts is None else parse_list(",".join(texts))


def parse_number(flag: str, text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        raise InputError(f"{flag} has {text!r}, which is not a number") from None
    return finite_number(flag, number)


def parse_annual_rate(text: str) -> float:
    if text.strip().endswith("%"):
        return parse_number("--rf-annual", text.strip()[:-1]) / 100
    rate = parse_number("--rf-annual", text)
    if abs(rate) >= _LARGEST_BARE_RATE:
        raise InputError(f"--rf-annual {text} would be {rate:.0%} a year; write it with a % sign")
    return rate
