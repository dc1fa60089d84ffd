import pandas as pd
import pytest

import fundproof as fp
from fundproof._data.date_texts import parse_date_texts


def parse(texts, dayfirst=None):
    return list(parse_date_texts(list(texts), dayfirst, lambda row: f"row {row}"))


SPELLINGS = """2019-03-31|2019/3/31|2019.03.31.|2019. 03. 31.|20190331|201903|201903.0|2019-03
|2019M03|03/2019|2019Q1|Q1 2019|31.03.2019|3/31/19|3/31/2019 4:00 PM|31-Mar-19|31MAR2019
|Mar 31, 2019
|Sunday, March 31st, 2019|Mar-19|March 2019|31. März 2019|2019. március 31.|31 de marzo de 2019
|2019年3月31日|43555|43555.75|2019-03-31T23:30:00-08:00"""


@pytest.mark.parametrize("text", SPELLINGS.split("|"))
def test_spellings(text):
    assert parse([text]) == [pd.Timestamp("2019-03-31")]


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y"])
@pytest.mark.parametrize("step", ["MS", "QS"])
def test_spacing_settles_the_order(form, step):
    dates = pd.date_range("1998-01-01", periods=30, freq=step)
    assert parse(dates.strftime(form)) == list(dates)


@pytest.mark.parametrize(
    ("texts", "dayfirst", "message"),
    [
        ([f"01/{month:02}/2020" for month in range(1, 13)], None, "row 1.*--dayfirst"),
        (["01/07/2019", "01/07/2020", "01/07/2021"], None, "--dayfirst"),
        (["13/01/2020", "01/14/2020"], None, "row 1.*not a possible date"),
        (["01/14/2020"], True, "not a possible date with the day first"),
        (["19/01/31", "19/02/28", "19/03/31"], None, "year first"),
        (["2020-12-01", "13/01/2020"], None, "row 1.*swapped"),
        (["2020.1"], None, "not a date"),
    ],
)
def test_doubtful_dates_are_refused(texts, dayfirst, message):
    with pytest.raises(fp.InputError, match=message):
        parse(texts, dayfirst)
