"""How a fund's scores compare with the index's, path by path."""

import numpy as np

from fundproof._utils.types import Floats

#: The paper's stand-in for a one-sided test at 5%.
DEVIATIONS = 1.65
# A gap below either is only rounding. The second is for scores that should both be 0.
_RELATIVE_TIE, _TIE = 1e-11, 1e-12


def compare(fund: Floats, index: Floats) -> dict[str, float]:
    """Shares are of the paths on which the gap is defined, and the deviation is of finite gaps."""
    with np.errstate(all="ignore"):
        gaps = fund - index
        gaps[np.abs(gaps) < np.maximum(_RELATIVE_TIE * np.abs(index), _TIE)] = 0.0
        finite, n_paths = gaps, len(gaps)
        if not np.isfinite(gaps.sum()):
            gaps[fund == index] = 0.0  # Both are infinite.
            defined = ~np.isnan(gaps)
            fund, index, gaps = fund[defined], index[defined], gaps[defined]
            finite = gaps[np.isfinite(gaps)]
        n = np.float64(len(gaps))
        deviation = finite.std(ddof=1) if len(finite) > 1 else np.nan
        margin = DEVIATIONS * np.nan_to_num(deviation)
        statistics = {
            "mean": fund.sum() / n,
            "index_mean": index.sum() / n,
            "mean_gap": gaps.sum() / n,
            "median_gap": np.median(gaps) if n else np.nan,
            "gap_deviation": deviation,
            "beats": np.count_nonzero(gaps > 0) / n,
            "significantly_better": np.count_nonzero(gaps > margin) / n,
            "significantly_worse": np.count_nonzero(gaps < -margin) / n,
            "undefined": 1 - n / n_paths,
        }
    return {name: float(value) for name, value in statistics.items()}
