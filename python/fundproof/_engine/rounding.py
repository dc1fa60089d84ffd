"""The sizes below which a result is only rounding."""

import numpy as np

from fundproof import _core
from fundproof._utils.types import BoolArray, Floats

#: Returns from prices carry a rounding or two each; a smaller deviation than this is only that.
ROUNDING_ERROR = _core.rounding_error
#: A difference below this share of its terms, or a correlation below this, has no digits left.
CANCELLED = 1e-13
#: As in the core: a series is collinear if the others leave less than this share of its variance.
LEAST_UNEXPLAINED = 1e-10
#: Stands for 1 - rho at rho = 1, where it gives the limit to within rounding.
VANISHING_EXPONENT = -1e-100


def only_rounding(variance: Floats, size: Floats) -> BoolArray:
    """Whether a variance that is a difference of terms of that `size` stands for 0."""
    return variance <= np.maximum(CANCELLED * size, ROUNDING_ERROR**2)
