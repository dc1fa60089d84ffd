"""Fit text to a plot: short names, fonts, ticks and titles."""

import functools
import os
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from fundproof._utils.text import number

_TITLES = {
    "henriksson_merton": "Henriksson-Merton value",
    "jarque_bera": "Jarque-Bera statistic",
    "jobson_korkie": "Jobson-Korkie statistic",
    "max_drawdown": "maximum drawdown",
    "treynor_mazuy": "Treynor-Mazuy value",
    **{name: f"{name.title()} ratio" for name in ("calmar", "sharpe", "sortino", "treynor")},
}
_WORDS = {"mppm": "MPPM", "mrar": "MRAR", "rap": "RAP", "sharpe": "Sharpe ratio"}


def span(text: str) -> int:
    """The width in average letters."""
    return len(text) + sum(unicodedata.east_asian_width(c) in "WF" for c in text)


def shorten(names: Sequence[str], limit: int) -> list[str]:
    """Keeps what tells long names apart. Those that are alike even so are numbered."""
    short = [_without_middle(name, limit) for name in names]
    for cut in {cut for cut in short if short.count(cut) > 1}:
        alike = [k for k, other in enumerate(short) if other == cut]
        if len({names[k] for k in alike}) > 1:
            shared = os.path.commonprefix([names[k] for k in alike])  # noqa: RUF071
            start = max(shared.rfind(" ") + 1, len(shared) - limit // 4)
            for k in alike:
                head = f"{names[k][: limit // 4].rstrip()}…"
                short[k] = _without_end(head + names[k][start:], limit)
    counts = Counter(short)
    return [
        f"{name} ({short[: k + 1].count(name)})" if counts[name] > 1 else name
        for k, name in enumerate(short)
    ]


def _without_middle(name: str, limit: int) -> str:
    """Share classes differ at the end."""
    if span(name) <= limit:
        return name
    keep = (limit - 1) * len(name) // span(name)
    tail = max(1, keep // 3)
    return f"{name[: keep - tail].rstrip()}…{name[-tail:].lstrip()}"


def _without_end(name: str, limit: int) -> str:
    if span(name) <= limit:
        return name
    return f"{name[: (limit - 1) * len(name) // span(name)].rstrip()}…"


def literal(texts: Iterable[str]) -> dict[str, Any]:
    """Text properties that show these as typed: never as mathematics, and in a font that can."""
    from matplotlib import rcParams

    families = list(rcParams["font.family"])
    for character in sorted({c for text in texts for c in text if not c.isascii()}):
        if not any(_has(family, character) for family in families):
            families += _spare_family(character)
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def _has(family: str, character: str) -> bool:
    from matplotlib.font_manager import FontProperties, findfont, get_font

    return bool(get_font(findfont(FontProperties(family=[family]))).get_char_index(ord(character)))


@functools.lru_cache(maxsize=4096)
def _spare_family(character: str) -> tuple[str, ...]:
    """An installed family that has the character, if there is one."""
    from matplotlib.font_manager import fontManager

    upright = {f.name for f in fontManager.ttflist if f.style == "normal" and f.weight == 400}
    for family in sorted(upright, key=lambda name: ("Sans" not in name, name)):
        # That font has a placeholder for every character.
        if not family.startswith("Last Resort") and _has(family, character):
            return (family,)
    return ()


def plain_tick(value: float, _position: object = None) -> str:
    return number(value, ",.9g")


def percent_tick(value: float, _position: object = None) -> str:
    return number(round(100 * float(value), 10), "z,.7g") + "%"


def measure_title(name: str) -> str:
    """``sharpe`` as it would stand within a sentence."""
    return _TITLES.get(name) or " ".join(_WORDS.get(word, word) for word in name.split("_"))
