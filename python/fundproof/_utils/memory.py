"""Refuse a result that cannot fit in memory, before any work."""

from fundproof._utils.errors import InputError
from fundproof._utils.system import memory_limit


def check_result_fits(
    n_rows: int, n_columns: int, *, advice: str = "score fewer at a time"
) -> None:
    size = 8 * n_rows * n_columns
    if size > memory_limit():
        raise InputError(
            f"a result of {n_rows:,} by {n_columns:,} values would need {size / 1e9:,.1f} "
            f"GB, and there is {memory_limit() / 1e9:,.1f} GB of memory; {advice}"
        )
