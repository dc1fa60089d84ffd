"""One move by each of two managers, and all of its equilibria."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import TypeAlias

import pandas as pd

PROFILES = ("AA", "AB", "BA", "BB")
#: The first and the second manager's chances of the bonus.
Probabilities: TypeAlias = tuple[Fraction, Fraction]
#: By profile.
Payoffs: TypeAlias = dict[str, Probabilities]
#: The first and the second manager's chances of choosing the safe asset.
Mix: TypeAlias = tuple[Fraction, Fraction]

_WINS = ["first_wins", "second_wins"]
_MOVES = {Fraction(1): "A", Fraction(0): "B"}


@dataclass(frozen=True, repr=False, eq=False)
class StageGame:
    """Each manager picks the safe asset A or the risky asset B. The first is the follower, if any.

    Attributes
    ----------
    win_probabilities : DataFrame
        By profile, such as "AB": each manager's chance of the bonus.
    pure : tuple of str
        The profiles that are Nash equilibria, weak ones included.
    equilibria : DataFrame
        Those and the mixed ones, with each manager's chance of playing safe and of winning. "*" in
        a profile marks a manager who mixes. A range of equilibria is given by its two ends.
    """

    win_probabilities: pd.DataFrame
    pure: tuple[str, ...]
    equilibria: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """A row per equilibrium."""
        return self.equilibria.copy()

    def __repr__(self) -> str:
        return f"StageGame\n{self.equilibria.to_string()}"


def solve_stage(payoffs: Payoffs) -> StageGame:
    rows = {_profile(mix): (*mix, *_expected(payoffs, mix)) for mix in _equilibria(payoffs)}
    names = sorted(rows, key=lambda name: ("*" in name, name))
    return StageGame(
        _frame({name: payoffs[name] for name in PROFILES}, _WINS),
        tuple(name for name in names if name in PROFILES),
        _frame({name: rows[name] for name in names}, ["first_safe", "second_safe", *_WINS]),
    )


def stage_value(payoffs: Payoffs) -> Probabilities:
    """The chances in a pure equilibrium if there is one, and else in the mixed one."""
    return _expected(payoffs, min(_equilibria(payoffs), key=lambda mix: "*" in _profile(mix)))


def _equilibria(payoffs: Payoffs) -> list[Mix]:
    # What each manager gains by playing safe, against a safe rival and against a risky one.
    first = [payoffs["A" + rival][0] - payoffs["B" + rival][0] for rival in "AB"]
    second = [payoffs[rival + "A"][1] - payoffs[rival + "B"][1] for rival in "AB"]
    return [
        (x, y)
        for x, y in product(_candidates(*second), _candidates(*first))
        if _is_best_reply(x, y, *first) and _is_best_reply(y, x, *second)
    ]


def _candidates(against_safe: Fraction, against_risky: Fraction) -> list[Fraction]:
    """The pure moves, and the mix that leaves a rival with these gains indifferent."""
    if against_safe * against_risky < 0:
        return [*_MOVES, against_risky / (against_risky - against_safe)]
    return list(_MOVES)


def _is_best_reply(
    own: Fraction, rival: Fraction, against_safe: Fraction, against_risky: Fraction
) -> bool:
    gain = rival * against_safe + (1 - rival) * against_risky
    return gain == 0 or own == (gain > 0)


def _expected(payoffs: Payoffs, mix: Mix) -> Probabilities:
    weights = [x * y for x, y in product((mix[0], 1 - mix[0]), (mix[1], 1 - mix[1]))]
    first, second = (
        sum((w * payoffs[name][k] for w, name in zip(weights, PROFILES, strict=True)), Fraction())
        for k in (0, 1)
    )
    return first, second


def _profile(mix: Mix) -> str:
    return "".join(_MOVES.get(probability, "*") for probability in mix)


def _frame(rows: dict[str, tuple[Fraction, ...]], columns: list[str]) -> pd.DataFrame:
    index = pd.Index(list(rows), name="profile")
    return pd.DataFrame(list(rows.values()), index, columns).astype(float)
