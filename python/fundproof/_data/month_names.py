"""Names of months, in the languages of the larger European fund markets."""

import functools
import unicodedata

_LANGUAGES = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januar februar marcius aprilis majus junius julius augusztus szeptember oktober november "
    "december",
)
_CONTRACTIONS = {"mrz": 3, "mrt": 3, "maj": 5}


def plain(text: str) -> str:
    """In lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in letters if not unicodedata.combining(c)).strip()


@functools.lru_cache(maxsize=1024)
def month_number(name: str) -> int | None:
    """Of a name or its first three or more letters."""
    start = plain(name).removesuffix(".")
    if len(start) < 3:
        return None
    fits = {
        number
        for language in _LANGUAGES
        for number, month in enumerate(language.split(), start=1)
        if month.startswith(start)
    }
    return fits.pop() if len(fits) == 1 else _CONTRACTIONS.get(start)
