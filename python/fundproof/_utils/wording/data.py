"""Problems in the returns themselves, from whatever source."""

_UNITS = "looks like {kind}, not decimal returns: a typical value is {typical:.4g}"
_ONE_ROW = ": keep one row for each period"

ERRORS = {
    "duplicate_date": "the duplicate {dates}" + _ONE_ROW,
    "impossible_price": "a price of {price:g} {when}, which is not a possible one",
    "price_after_zero": "a price of {price:g} {when}, which follows a price of zero",
    "other_units": "a record that " + _UNITS,
    "unreadable_file": "a file that cannot be read: {cause}",
    "unsuitable_file": "a file that does not suit the options: {cause}",
    "stray_frequency": "{own} dates, while most files are {usual}: score it apart, or compound all "
    "with --frequency {longest} (frequency= in Python)",
}
REFUSALS = {
    "unreadable_file": "{cause}",
    "duplicate_date": "{who} has the duplicate {dates}{earlier}" + _ONE_ROW,
    "impossible_price": "{who} has the value {price:g} {when}: a price must be finite and not "
    "negative; are these returns?",
    "price_after_zero": "{who} has the value {price:g} {when}: it follows a price of zero; if zero "
    "marks a missing price, use NaN",
    "other_units": "column {fund!r} " + _UNITS + ". Say what it holds with {flag} {kind}, "
    "{flag} {other} or {flag} returns (values= in Python){more}",
}
WARNINGS = {
    "like_prices": "{who} gains over 50% in every period ({value:.6g} {when}): if these are "
    "prices, convert them with returns_from_prices; if {otherwise}",
    "like_percent": "{who} typically moves by {typical:.0%} a period: if the values are percent, "
    "divide them by 100",
    "missing_mark": "{mark:g} in column {fund!r} is read as a missing value",
    "missing_prices": "{count} prices are missing (the first of {fund!r} {when}); a return across "
    "a gap counts as one period",
    "opening_prices": "prices seem to be from the first trading day of each month. Against rf or a "
    "benchmark, a return counts for the month of its date, not for the one before, in which it "
    "was earned: date each price at the end of the month before",
    "impossible_return": "{who} has {description}",
    "partial_period": "{fund!r} {event} {when}, and that part of a {noun} counts as a whole one "
    "({n_funds} of {total} funds have such a {noun}); leave it out with --from or --to",
    "mid_month": "{fund!r} is dated in mid-month, but is matched to other funds and any benchmark "
    "by calendar month",
    "other_days": "{who} is dated on other days of the {noun} than the rest; its returns are "
    "matched to theirs, and to any benchmark, as if they were not",
    "sparse_returns": "{who} has a return only every {step:g} rows, but each is scored as one "
    "row's: if it reports less often, score it apart, on its own dates",
    "uncovered_periods": "{subject} does not cover {n_dates} of {n_periods} periods, which are "
    "left out (the first {on} {first}, the last {on} {last})",
    "blank_days": "{subject} has no value on {n_dates} days, which are taken as holidays (the "
    "first {when})",
    "similar_names": "{names} are kept apart; if they are one and the same, spell them alike{more}",
    "transposed": "{subject} has dates across and names down, so each date is taken for a fund: "
    "periods must run down, so transpose it with .T",
    "text_dates": "{subject} has labels such as {label!r}, which are read as text, so the rows "
    "keep their order even if the newest is first: convert them with pandas.to_datetime",
    "other_frequency": "{given:g} periods a year were given, but the dates show {shown}, so annual "
    "figures are {effect}: leave the number out to go by the dates",
    "swapped_series": "rf loses {loss:.1%} in a period, and the benchmark is as steady as cash: "
    "are the two arguments swapped?",
    "annual_rf": "rf is a return per period, and {rate:.6g} compounds to {yearly} a year: convert "
    "an annual rate with per_period, and divide percent by 100",
    "rf_as_factor": "the factor {subject!r} seems to be the riskless rate: pass it as rf, not as a "
    "factor",
}
