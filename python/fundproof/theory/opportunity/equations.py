"""One asset's equations for its mean and for the size of its shocks (eq. 9.9 of the book)."""

import numpy as np

from fundproof._data.regressors import Columns
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Floats
from fundproof.theory.opportunity.sample import standardised, with_constant

#: What follows the constant and the instruments in each equation.
OWN_TERMS = {"mean": ("lag", "abs_lag"), "volatility": ("positive_shock", "abs_shock")}


class AssetEquations:
    """Coefficients are equations by terms, with 0 where `free` is False.

    The first period only supplies the second with its previous shock, and has no conditions.
    """

    def __init__(
        self, excess: Floats, previous: Floats, instruments: Columns, free: BoolArray, who: str
    ) -> None:
        if (previous[1:] >= 0).all() or (previous[1:] <= 0).all():
            raise InputError(
                f"the excess return of {who} never changes sign, so its lag and the size of its "
                "lag cannot be told apart; pass rf, or leave that one out"
            )
        self._excess, self.free = excess, free
        self._x = with_constant(np.column_stack([instruments.values, previous, np.abs(previous)]))
        shared = [f"instrument {name!r}" for name in instruments.names]
        mean, size = (
            [*shared, *(f"the {term} of {who}" for term in own)] for own in OWN_TERMS.values()
        )
        self.names = [
            f"the {equation} residual of {who}{by}"
            for equation, terms in zip(OWN_TERMS, (mean, size), strict=True)
            for by in ("", *(f" times {term}" for term in terms))
        ]
        self.start = np.zeros(free.shape)
        self._mean_z = standardised(self._x[1:, 1:], mean)
        self.start[0, free[0]] = _least_squares(self._x[1:, free[0]], excess[1:])
        shocks = excess - self._x @ self.start[0]
        size_x = self._size_terms(shocks)
        # Instruments and signs stay those of this first fit. That changes nothing in a long record,
        # and spares the iteration a derivative that jumps whenever a shock crosses 0.
        self._size_z, self._signs = standardised(size_x[:, 1:], size), np.sign(shocks)
        self.start[1, free[1]] = _least_squares(size_x[:, free[1]], np.abs(shocks[1:]))

    def fitted(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """The expected excess return and the expected size of the shock, from the second period."""
        means = self._x @ coefficients[0]
        return means[1:], self._size_terms(self._excess - means) @ coefficients[1]

    def conditions(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Each residual times its instruments, and the derivative in the free coefficients."""
        x, signs = self._x, self._signs
        shocks = self._excess - x @ coefficients[0]
        size_x = self._size_terms(shocks)
        surprises = np.abs(shocks[1:]) - size_x @ coefficients[1]
        values = np.hstack([shocks[1:, None] * self._mean_z, surprises[:, None] * self._size_z])
        # The mean's coefficients reach the second residual through this shock and the last.
        carried = coefficients[1, -2] * (signs[:-1] > 0) + coefficients[1, -1] * signs[:-1]
        through_shocks = carried[:, None] * x[:-1] - signs[1:, None] * x[1:]
        derivative = np.block(
            [
                [-self._mean_z.T @ x[1:], np.zeros((x.shape[1],) * 2)],
                [self._size_z.T @ through_shocks, -self._size_z.T @ size_x],
            ]
        )
        return values, derivative[:, self.free.ravel()] / len(values)

    def _size_terms(self, shocks: Floats) -> Floats:
        return np.column_stack([self._x[1:, :-2], np.maximum(shocks[:-1], 0), np.abs(shocks[:-1])])


def _least_squares(x: Floats, y: Floats) -> Floats:
    scales = np.abs(x).max(axis=0)  # Instruments come in any units.
    coefficients: Floats = np.linalg.lstsq(x / scales, y, rcond=None)[0] / scales
    return coefficients
