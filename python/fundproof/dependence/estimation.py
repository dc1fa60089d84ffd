"""Estimate the parameters of candidate copulas for each of many pairs."""

from typing import NamedTuple

import numpy as np

from fundproof import _core
from fundproof._utils.options import check_choice
from fundproof._utils.types import Floats
from fundproof.dependence.families import FAMILIES
from fundproof.dependence.families.rotation import NEGATIVE_ROTATIONS
from fundproof.dependence.pairs import Codes, Request

METHODS = ("likelihood", "tau")
#: Fewer leave the likelihood of two parameters without a maximum.
LEAST_PERIODS = 5
#: The core's range ends about here.
STRONGEST_TAU = 0.9998


class Candidate(NamedTuple):
    family: str
    rotation: int

    @property
    def n_parameters(self) -> int:
        return len(FAMILIES[self.family].parameter_names)

    @property
    def name(self) -> str:
        return f"{self.family}_{self.rotation}" if self.rotation else self.family


class Estimates(NamedTuple):
    #: Candidates by 2 by funds. The second is NaN in a family of one parameter.
    parameters: Floats
    #: Candidates by funds.
    loglik: Floats
    n_obs: Floats
    reasons: Codes


def estimate(request: Request, candidates: list[Candidate], method: str) -> Estimates:
    check_choice("method", method, METHODS)
    request = request._replace(min_periods=LEAST_PERIODS, counted=True)
    given = None
    if method == "tau":
        tau = _core.kendall(request._replace(progress=None), False)[0][0]
        given = np.column_stack([_fixed_by(tau, candidate) for candidate in candidates])
    statistics, n_obs, reasons = _core.copula_fits(request, candidates, given)
    assert n_obs is not None
    statistics = statistics.reshape(len(candidates), 3, len(n_obs))
    return Estimates(statistics[:, :2], statistics[:, 2], n_obs, reasons)


def _fixed_by(tau: Floats, candidate: Candidate) -> Floats:
    """The first parameter, or for BB1 tau itself, as near as the family comes."""
    family = FAMILIES[candidate.family]
    own = -tau if candidate.rotation in NEGATIVE_ROTATIONS else tau
    own = own.clip(0 if family.rotatable else -1 + 1e-9, 1 - 1e-9)
    return own if candidate.family == "bb1" else np.asarray(family.from_tau(own))
