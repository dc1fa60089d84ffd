"""Problems that show while a file is read."""

WARNINGS = {
    "not_tables": "left out {count} entries that are not tables, such as {entry}",
    "not_parquet": "{source} is read as Parquet, without {entry}; name such files themselves",
    "code_page": "not UTF-8, so read as Western European (cp1252), which gives {text!r}; if that "
    "is wrong, pass --encoding cp1250 or the like (encoding= in Python)",
    "other_tables": "read the first table, and left out {tables}; choose with --block N (block= "
    "in Python)",
    "joined_tables": "the table under {title!r} is joined to the one above; if it is another "
    "fund, choose with --block N (block= in Python)",
    "longer_periods": "left out {label!r}, a year or quarter among shorter periods ({count} in "
    "all)",
    "undated_row": "left out {subject!r}, which has numbers but no date",
    "short_rows": "{n_cells} cells, but the header names {n_names}; the last columns of such rows "
    "({count} in all) are read as empty",
    "wrong_total": "the months do not compound to {header!r}; is one mistyped, or in the wrong "
    "column?",
    "unused_payouts": "the prices are taken to include the payouts in {header!r}; to have those "
    "added, head the prices NAV",
    "low_yields": "yields are read as percent a year, so the highest is {highest:g}%; if they are "
    "decimals, multiply them by 100",
    "other_holidays": "{source} lacks {days} that other files have; the return after such a day "
    "meets only one day of a benchmark or riskless series. Score the funds apart, or pass "
    "--frequency weekly or monthly (frequency= in Python)",
    "file_left_out": "{source} is left out, as it cannot be read: {cause}",
    "damaged_batch": "{source} is damaged, so its funds are scored again",
}
