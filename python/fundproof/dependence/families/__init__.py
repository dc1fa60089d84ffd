"""The bivariate copula families, and what rotation does to their summaries."""

import numbers

import numpy as np
from numpy.typing import ArrayLike

from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof._utils.types import Floats
from fundproof.dependence.families.base import Family
from fundproof.dependence.families.bb1 import BB1
from fundproof.dependence.families.clayton import Clayton
from fundproof.dependence.families.frank import Frank
from fundproof.dependence.families.gaussian import Gaussian
from fundproof.dependence.families.gumbel import Gumbel
from fundproof.dependence.families.joe import Joe
from fundproof.dependence.families.rotation import NEGATIVE_ROTATIONS, ROTATIONS
from fundproof.dependence.families.student import Student

__all__ = ["FAMILIES", "Family", "check_family", "rotated_tails", "rotated_tau"]

FAMILIES: dict[str, Family] = {
    "gaussian": Gaussian(),
    "student": Student(),
    "clayton": Clayton(),
    "gumbel": Gumbel(),
    "frank": Frank(),
    "joe": Joe(),
    "bb1": BB1(),
}


def check_family(family: str, rotation: int) -> Family:
    """The family of that name, if it takes that rotation."""
    check_choice("family", family, FAMILIES)
    whole = isinstance(rotation, numbers.Integral) and not isinstance(rotation, bool)
    if not whole or rotation not in ROTATIONS:
        raise InputError(f"rotation must be 0, 90, 180 or 270; got {rotation!r}")
    found = FAMILIES[family]
    if rotation and not found.rotatable:
        raise InputError(
            f"the {family} copula takes no rotation: it is the same at 180 degrees, and a "
            f"negative {found.parameter_names[0]} gives negative dependence"
        )
    return found


def rotated_tau(family: str, rotation: int, *parameters: ArrayLike) -> Floats:
    tau = FAMILIES[family].tau(*parameters)
    # Subtracting from zero keeps the sign off a tau of 0.
    return 0.0 - tau if rotation in NEGATIVE_ROTATIONS else tau


def rotated_tails(family: str, rotation: int, *parameters: ArrayLike) -> tuple[Floats, Floats]:
    """The coefficients of the corners (0, 0) and (1, 1)."""
    lower, upper = FAMILIES[family].tails(*parameters)
    if rotation in NEGATIVE_ROTATIONS:
        return np.multiply(lower, 0.0), np.multiply(upper, 0.0)
    return (upper, lower) if rotation == 180 else (lower, upper)
