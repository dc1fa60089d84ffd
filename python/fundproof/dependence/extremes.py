"""Tail dependence in the limit, by extreme value theory."""

from dataclasses import dataclass

import numpy as np

from fundproof import _core
from fundproof._utils.options import finite_number
from fundproof._utils.types import Data, Floats, Progress, Scores
from fundproof.dependence.joint_tails import is_upper, share_axis
from fundproof.dependence.pair_results import ByPair, Columns
from fundproof.dependence.pairs import as_pairs
from fundproof.inference.tails import normal_p, probability

_LEAST_EXCEEDANCES = 3
_DECISIONS = np.array(["", "independent", "dependent"], dtype=object)


def cfg_tail_dependence(
    returns: Data,
    benchmark: Data = None,
    *,
    tail: str = "lower",
    min_periods: int = 2,
    progress: Progress = None,
) -> Scores:
    """The limit of tail dependence, by the estimator of Capéraà, Fougères and Genest.

    It needs no threshold, and varies little, because it uses every period and assumes an extreme
    value copula. So it finds tail dependence in any correlated pair, even a Gaussian one: ask
    `tail_chi` first whether there is any. It is about 0 for independent series, and negative for
    opposed ones. The arguments and the result are those of `tail_dependence`.

    Examples
    --------
    >>> cfg_tail_dependence([1, 2, 3], [10, 20, 40])
    1.0
    """
    upper = is_upper(tail)
    pairs = as_pairs(returns, benchmark, n_matrices=1, min_periods=min_periods, progress=progress)
    return pairs.label_bare(pairs.run(_core.cfg_tail, upper), "cfg_tail_dependence")


@dataclass(frozen=True, repr=False, eq=False)
class TailChi(ByPair):
    """Whether two series stay dependent in the extremes, and how strongly.

    Attributes
    ----------
    chi_bar, chi_bar_se
        1 if they do. Otherwise it tells how slowly the dependence fades: 0 for independent series,
        and the correlation for a Gaussian copula. An estimate may pass 1.
    p_value
        One-sided, for a chi-bar of 1 against less.
    decision
        "independent" in the limit if the interval of chi-bar lies below 1, else "dependent".
    chi, chi_se
        The chance of an extreme in one given one in the other: 0, without an error, if
        "independent".
    n_exceedances, n_obs, note
    """

    chi_bar: Scores
    chi_bar_se: Scores
    p_value: Scores
    decision: Scores
    chi: Scores
    chi_se: Scores
    n_exceedances: Scores


def tail_chi(
    returns: Data,
    benchmark: Data = None,
    *,
    q: float = 0.05,
    tail: str = "lower",
    confidence_level: float = 0.95,
    min_periods: int = 2,
    progress: Progress = None,
) -> TailChi:
    """Chi-bar and chi, after Poon, Rockinger and Tawn, and the decision between them.

    Both come from the `q` n periods, to the nearest whole number, in which the less extreme of the
    two series is most extreme. Fewer than three give NaN. The errors assume independent periods.
    With few exceedances they are wide, and "dependent" then says only that nothing refutes it.
    The other arguments are those of `tail_dependence`.

    Examples
    --------
    >>> import numpy as np
    >>> x, y = np.random.default_rng(0).normal(size=(2, 2000))
    >>> tail_chi(x, y).decision, tail_chi(x, x + y / 10).decision
    ('independent', 'dependent')
    """
    from scipy.special import ndtri

    share, upper = share_axis(finite_number("q", q)).values.item(), is_upper(tail)
    critical = ndtri((1 + probability("confidence_level", confidence_level)) / 2)
    pairs = as_pairs(returns, benchmark, n_matrices=14, min_periods=min_periods, progress=progress)

    def formulas(statistics: Floats, n: Floats) -> Columns:
        count, hill, threshold = statistics
        chi_bar, error = 2 * hill - 1, 2 * hill / np.sqrt(count)
        independent = chi_bar + critical * error < 1
        chi_se = threshold * np.sqrt(count * (n - count) / n**3)
        return {
            "chi_bar": chi_bar,
            "chi_bar_se": error,
            "p_value": normal_p((chi_bar - 1) / error, "less"),
            "decision": _DECISIONS[np.where(np.isnan(hill), 0, 2 - independent)],
            "chi": np.where(independent, 0.0, threshold * count / n),
            "chi_se": np.where(independent, np.nan, chi_se),
            "n_exceedances": np.nan_to_num(count).astype(np.int64),
        }

    return TailChi._of(pairs, formulas, _core.hill_tail, share, upper, _LEAST_EXCEEDANCES)
