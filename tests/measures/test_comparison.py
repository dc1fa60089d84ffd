import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fundproof as fp


def test_comparison_agrees_with_scipy(french):
    rf = french.pop("RF")
    result = fp.compare_methods(french, rf, rho=10)
    exact, brown = (fp.mppm(french, rf, rho=10, method=m) for m in ("ingersoll", "brown"))
    moves = stats.rankdata(-exact) - stats.rankdata(-brown)
    assert moves.any()

    funds = result.to_frame().loc["mppm_10"]
    assert_allclose(funds["difference"], exact - brown)
    assert_allclose(funds["relative_difference"], 1 - brown / exact)
    assert_array_equal(funds["rank_change"].to_numpy(int), moves)
    assert result.summary.loc["mppm_10"].to_dict() == pytest.approx(
        {
            "n_funds": 31,
            "max_abs_difference": np.abs(exact - brown).max(),
            "n_rank_changes": np.count_nonzero(moves),
            "max_rank_change": np.abs(moves).max(),
            "pearson": stats.pearsonr(exact, brown)[0],
            "spearman": stats.spearmanr(exact, brown)[0],
        }
    )
    assert "doubt_ratio" in repr(result)


def test_funds_without_finite_scores_stay_out_of_the_summary(monthly):
    monthly.iloc[3, 0] = -1
    monthly["b"] = np.nan
    result = fp.compare_methods(monthly)
    assert result.summary["n_funds"].tolist() == [1] * 4
    assert result.summary["pearson"].isna().all()
    assert len(result.funds) == 12
