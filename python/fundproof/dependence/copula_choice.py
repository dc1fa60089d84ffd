"""The `family` option of the comparisons: a name to fit, "best", or a copula as it is."""

from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof._utils.types import Floats
from fundproof.dependence.copula import Copula
from fundproof.dependence.families import FAMILIES, check_family
from fundproof.dependence.fitting import fit_copula, select_copula
from fundproof.dependence.ranks import pseudo_observations


def check_copula_choice(family: str | Copula, rotation: int) -> None:
    if not isinstance(family, Copula):
        check_choice("family, if not a Copula,", family, [*FAMILIES, "best"])
        if family != "best":
            check_family(family, rotation)
            return
    if rotation != 0:
        raise InputError(f"rotation goes with the name of one family, not with {family!r}")


def choose_copula(
    u: Floats, v: Floats, family: str | Copula, rotation: int
) -> tuple[Copula | None, str]:
    """The copula of two complete series, or None and the reason."""
    if isinstance(family, Copula):
        return family, ""
    ranks = pseudo_observations(u), pseudo_observations(v)
    best = family == "best"
    fit = select_copula(*ranks) if best else fit_copula(*ranks, family=family, rotation=rotation)
    return fit.copula, fit.note
