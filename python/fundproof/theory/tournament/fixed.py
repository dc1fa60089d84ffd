"""The tournament when the managers' trades do not move returns."""

from fundproof._utils.errors import InputError
from fundproof.theory.tournament.exact import Number, as_fraction, as_probability, sign
from fundproof.theory.tournament.tree import Tournament, solve_tournament


def fixed_tournament(*, safe: Number, high: Number, low: Number, probability: Number) -> Tournament:
    """The equilibria of a two-period contest for a bonus, with fixed returns.

    Two managers start level, and each period put everything in the safe asset A or the risky
    asset B. The one who ends strictly richer wins (Knight and Satchell, section 11.2).

    Parameters
    ----------
    safe, high, low : float or Fraction
        Simple returns per period: of A, and of B in its two states. The chapter's are gross.
    probability : float or Fraction
        Of the high return.

    Notes
    -----
    The second period turns on the sign of ``(1 + safe)^2 - (1 + high)(1 + low)``. It is found
    without rounding, and a float counts as the decimal that it prints as.

    Examples
    --------
    >>> game = fixed_tournament(safe=0.2, high=0.6, low=-0.1, probability=0.6)  # 1.44 both ways
    >>> game.after_high.pure, game.after_tie.pure
    (('AA', 'BB'), ('AB', 'BA'))
    """
    steady = 1 + as_fraction("safe", safe)
    up, down = 1 + as_fraction("high", high), 1 + as_fraction("low", low)
    if down <= 0:
        raise InputError(
            f"low must be above -1, or a manager can be left with nothing to invest; got {low}"
        )
    if not down < steady < up:
        raise InputError(
            f"safe must be above low and below high, or one asset always wins; got low={low}, "
            f"safe={safe}, high={high}"
        )
    rally = sign(up * down - steady**2)
    return solve_tournament(as_probability(probability), repeat=0, slump=-rally, rally=rally)
