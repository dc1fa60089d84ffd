"""What results about a whole group of funds have in common."""

import numbers
from dataclasses import dataclass, fields

import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Overall:
    """A result that describes the funds together, rather than each of them."""

    def _statistics(self) -> dict[str, float]:
        values = {f.name: getattr(self, f.name) for f in fields(self)}
        return {
            name: value
            for name, value in values.items()
            if isinstance(value, int | float) and not name.startswith("_")
        }

    def _details(self) -> str:
        """What the repr shows below the figures."""
        return ""

    def to_frame(self) -> pd.DataFrame:
        """One row, with a column for each figure."""
        return pd.DataFrame([self._statistics()])

    def __repr__(self) -> str:
        statistics = self._statistics()
        width = max(map(len, statistics))
        lines = [
            f"{name:<{width}}  {value:{'d' if isinstance(value, numbers.Integral) else '.6g'}}"
            for name, value in statistics.items()
        ]
        return "\n".join([type(self).__name__, *lines, self._details()]).rstrip()


@dataclass(frozen=True, repr=False, eq=False)
class GroupTest(Overall):
    """An F test on the periods that all the funds have."""

    statistic: float
    p_value: float
    df_numerator: int
    df_denominator: int
    n_obs: int
