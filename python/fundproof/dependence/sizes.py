"""Refuse a result that cannot fit in memory, where its rows are not funds."""

from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits


def check_values_fit(n_values: int, what: str) -> None:
    try:
        check_result_fits(n_values, 1)
    except InputError:
        raise InputError(
            f"{what} would need {8 * n_values / 1e9:,.1f} GB, more than there is of memory"
        ) from None
