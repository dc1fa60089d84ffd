"""The two periods together, solved backwards."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import pandas as pd

from fundproof.theory.tournament.stage import (
    Payoffs,
    Probabilities,
    StageGame,
    solve_stage,
    stage_value,
)

_ZERO, _ONE = Fraction(0), Fraction(1)


@dataclass(frozen=True, repr=False, eq=False)
class Tournament:
    """The equilibria of each stage.

    Attributes
    ----------
    after_high, after_low : StageGame
        The second period, after different first moves and a high or a low draw.
    after_tie : StageGame
        The second period, after equal first moves.
    opening : dict of StageGame
        The first period. A tie has two pure equilibria, so the key says which is expected after
        the opening AA and which after BB, such as ``("AB", "BA")``.
    prices : DataFrame or None
        With market prices: a row of `ClearingPrices` for each history and profile.
    """

    after_high: StageGame
    after_low: StageGame
    after_tie: StageGame
    opening: dict[tuple[str, str], StageGame]
    prices: pd.DataFrame | None

    def _games(self) -> dict[str, StageGame]:
        later = {name: getattr(self, name) for name in ("after_high", "after_low", "after_tie")}
        return later | {f"opening {a} {b}": game for (a, b), game in self.opening.items()}

    def to_frame(self) -> pd.DataFrame:
        """A row per stage and equilibrium."""
        return pd.concat({k: game.equilibria for k, game in self._games().items()}, names=["stage"])

    def __repr__(self) -> str:
        lines = [f"{k:<15}{', '.join(game.equilibria.index)}" for k, game in self._games().items()]
        return "\n".join(["Tournament", *lines])


def solve_tournament(
    p: Fraction, *, repeat: int, slump: int, rally: int, prices: pd.DataFrame | None = None
) -> Tournament:
    """From the sign of the follower's final wealth less the leader's, where it is in doubt.

    A follower who holds the leader's asset, or the one that does worse, stays behind. That leaves
    a `repeat` of the first draw after the two have swapped assets, and, if both keep theirs, a
    `slump` after a high draw or a `rally` after a low one.
    """
    lead = _ZERO, _ONE
    after_high = {"AA": lead, "AB": _race(slump, 1 - p), "BA": _race(repeat, p), "BB": lead}
    after_low = {"AA": lead, "AB": _race(repeat, 1 - p), "BA": _race(rally, p), "BB": lead}
    after_tie = {"AA": (_ZERO, _ZERO), "AB": (1 - p, p), "BA": (p, 1 - p), "BB": (_ZERO, _ZERO)}

    # Whoever opens with the safe asset follows after a high draw, and leads after a low one.
    high, low = stage_value(after_high), stage_value(after_low)
    safe, risky = p * high[0] + (1 - p) * low[1], p * high[1] + (1 - p) * low[0]
    split: Payoffs = {"AB": (safe, risky), "BA": (risky, safe)}
    opening = {
        (a, b): solve_stage({"AA": after_tie[a], **split, "BB": after_tie[b]})
        for a, b in product(("AB", "BA"), repeat=2)
    }
    return Tournament(
        solve_stage(after_high), solve_stage(after_low), solve_stage(after_tie), opening, prices
    )


def _race(outcome: int, probability: Fraction) -> Probabilities:
    """`outcome` holds in the draw that favours the follower. The leader wins in the other."""
    return probability * (outcome > 0), 1 - probability * (outcome >= 0)
