"""The core's reader of plain text, against Python's own csv and float."""

import csv
import io
import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import fundproof as fp
from fundproof import _core


def read(text, is_text, delimiter=",", decimal="."):
    known = [_core.NameCodes() for _ in range(sum(is_text))]
    return _core.read_rows(text.encode(), delimiter, decimal, is_text, ["", "NA"], known, None)


@pytest.mark.parametrize("decimal", ".,")
def test_numbers_have_the_bits_that_python_gives(decimal):
    generator = np.random.default_rng(0)
    values = generator.normal(size=4000) * 10 ** generator.uniform(-25, 25, 4000)
    forms = ["{!r}", "{:.6f}", "{:+.3E}", "{:.15g}", "{:.25f}", '" {:.2f} "']
    texts = [form.format(value) for value in values.tolist() for form in forms]
    texts += ["9007199254740993", "18446744073709551617", ".5", "5.", "-0", "5e-324", "0e999"]
    numbers = read("\n".join(texts).replace(".", decimal), [False], ";", decimal)[0][0]
    assert numbers.tobytes() == np.array([float(text.strip('"')) for text in texts]).tobytes()


@pytest.mark.parametrize(
    "line",
    [
        *["a", "a,1,2", "a,1,", "", "a,x", "a,1x", "a,inf", "a,nan", "a,1e999", "a,1e", "a,-"],
        *[
            "a,.",
            "a,1.2.3",
            "a,--1",
            "a,1 2",
            "a,1_0",
            "a,0x10",
            'a,"1',
            '"a,1',
            '"a"b,1',
            "a,1\r2",
        ],
    ],
)
def test_it_gives_up_at_anything_unusual(line):
    assert read("a,1\nb,NA\nc,", [True, False]) is not None
    assert read(f"a,1\n{line}\nb,2\n", [True, False]) is None


names = st.text('ab ,"é;', max_size=5).map(str.lstrip)
numbers = st.none() | st.floats(allow_nan=False, allow_infinity=False)


@given(st.lists(st.tuples(numbers, names, names), min_size=1), st.sampled_from(["\n", "\r\n"]))
def test_what_csv_writes_comes_back(rows, ending):
    csv.writer(text := io.StringIO(), lineterminator=ending).writerows(rows)
    values, codes, texts = read(text.getvalue(), [False, True, True])
    assert_array_equal(values[0], np.array([row[0] for row in rows], float))
    for column in (0, 1):
        assert [texts[column][code] for code in codes[column]] == [row[1 + column] for row in rows]


@pytest.mark.parametrize("threads", [1, 3])
def test_codes_hold_across_the_pieces_of_a_large_text(threads):
    fp.set_threads(threads)
    funds = np.random.default_rng(1).integers(0, 50_000, 300_000).tolist()
    text = "".join(f"a fund named {fund},{row}\n" for row, fund in enumerate(funds))
    values, codes, (texts,) = read(text, [True, False])
    assert_array_equal(values[0], np.arange(len(funds)))
    assert texts == [f"a fund named {fund}" for fund in dict.fromkeys(funds)]
    assert [int(texts[code][13:]) for code in codes[0].tolist()] == funds
    assert read(text + "short", [True, False]) is None


def test_digits_of_every_length_and_near_ties_are_rounded_correctly():
    generator, texts = np.random.default_rng(2), []
    for n_before in range(1, 19):
        for n_after in range(24):
            for digits in generator.integers(0, 10, (6, n_before + n_after)).astype(str):
                texts.append("".join([*digits[:n_before], ".", *digits[n_before:]]))
                texts.append("-0." + "0" * (n_before % 10) + "".join(digits))
    for value in np.exp(generator.uniform(-14, 36, 2000)).tolist():
        tie = (Decimal(value) + Decimal(math.nextafter(value, math.inf))) / 2
        texts += [f"{Decimal(f'{tie:.{n}e}'):f}" for n in (16, 17, 18)]
    texts += ["9999999999999999.999", "0.0000000000000000000", "4503599627370496.5"]
    numbers = read("\n".join(texts), [False])[0][0]
    assert numbers.tobytes() == np.array([float(text) for text in texts]).tobytes()
