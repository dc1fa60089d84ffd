"""Why scores are missing or infinite."""

import numpy as np

from fundproof._utils.types import BoolArray, Floats
from fundproof._utils.wording.measures import REASONS


class Reasons:
    def __init__(self) -> None:
        #: The funds that each reason concerns, by its words, in the order in which they came up.
        self.reasons: dict[str, BoolArray] = {}
        #: The codes of those to warn about.
        self._warnings: dict[str, str] = {}

    def add_note(
        self, funds: BoolArray, code: str, *, warn: bool = False, **details: object
    ) -> None:
        """Say why these funds' scores are not finite, by a code of `REASONS`.

        `warn` is for a reason that a user cannot see in the fund's own returns. A function that
        gives bare scores warns about it.
        """
        wording = REASONS[code]
        if np.count_nonzero(funds):
            reason = wording.format_map(details)
            self.reasons[reason] = funds | self.reasons.get(reason, False)
            if warn:
                self._warnings[reason] = code

    def set_nan(
        self, scores: Floats, funds: BoolArray, code: str, *, warn: bool = False, **details: object
    ) -> Floats:
        """`scores`, with NaN for these funds. If there are none, it is not a copy."""
        self.add_note(funds, code, warn=warn, **details)
        return np.where(funds, np.nan, scores) if np.count_nonzero(funds) else scores

    def add_notes_of(self, other: "Reasons", funds: BoolArray) -> None:
        for reason, concerned in other.reasons.items():
            if (concerned := concerned & funds).any():
                self.reasons[reason] = concerned | self.reasons.get(reason, False)
