"""Labels and numbers as they appear in charts, reports and options."""

import csv
import unicodedata


def visible(label: object) -> str:
    """Control characters have no glyph and would spoil an SVG file, so they are spelt out."""
    text = " / ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs", "Cn", "Zl", "Zp") else c
        for c in text
    )


def number(value: float, spec: str = ",.6g") -> str:
    return format(value, spec).replace("-", "\N{MINUS SIGN}").replace("inf", "∞")


def percent(value: float, decimals: int = 1, sign: str = "") -> str:
    return number(100 * value, f"{sign}z,.{decimals}f" if abs(value) < 1e4 else f"{sign}.3g") + "%"


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def parse_list(text: str) -> list[str]:
    """Split at commas, except within double quotes."""
    return [item.strip() for item in next(csv.reader(text.splitlines(), skipinitialspace=True), [])]
