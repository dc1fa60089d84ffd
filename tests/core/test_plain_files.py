"""The core's reader of plain files, with the careful reader as its oracle."""

import numpy as np
import pytest

from fuzz_files import CALENDARS, LAYOUTS, PRICES, REQUESTS, check, make_file, mutated

#: Whether these are levels or returns depends on the numbers, so no header can settle it.
BY_NUMBERS = "DATE,SP500\n"


@pytest.mark.parametrize("number", range(len(LAYOUTS)))
def test_whatever_the_core_takes_is_read_alike(number):
    generator, layout, n_taken = np.random.default_rng(number), LAYOUTS[number], 0
    for calendar in CALENDARS:
        earlier, clean = (make_file(layout, calendar, generator) for _ in range(2))
        for n_changes in [0, 1, 1, 2] * 4:
            data = clean
            for _ in range(n_changes):
                data = mutated(data, generator)
            n_taken += check(earlier, data, REQUESTS[generator.integers(len(REQUESTS))])
    assert n_taken >= 10 or layout[0] == BY_NUMBERS


def test_a_layout_that_depends_on_the_numbers_is_left_to_the_careful_reader():
    layout = next(layout for layout in LAYOUTS if layout[0] == BY_NUMBERS)
    data = make_file(layout, CALENDARS[0], np.random.default_rng(0))
    assert not check(data, data, PRICES)


@pytest.mark.parametrize("request_", REQUESTS)
@pytest.mark.parametrize("calendar", CALENDARS)
def test_a_clean_file_is_taken(calendar, request_):
    data = make_file(LAYOUTS[2], calendar, np.random.default_rng(0))
    assert check(data, data, request_)


@pytest.mark.parametrize(
    "row",
    [
        *["2020-02-30,1", "2020-01-02,1", "2020-13-01,1", "2020-01-00,1", "1600-01-31,1"],
        *["2020-01-3a,1", "2020-01-311,1", "31.01.2020,1", "2020-01-31", "2020-01-31,1,2"],
        *["2020-01-31,1%", "2020-01-31,1e999", "2020-01-31,x", '2020-01-31,"1', "2020-01-31,1\r2"],
        *["2020-01-31 25,1", "Total,1", ",1"],
    ],
)
def test_it_gives_up_at_anything_unusual(row):
    clean = b"Date,Close\n" + b"".join(b"2020-01-%02d,1.5\n" % day for day in range(1, 9))
    assert check(clean, clean + b"2020-01-31,1\n", PRICES)
    assert not check(clean, clean + row.encode() + b"\n", PRICES)
