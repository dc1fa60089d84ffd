"""Choose the terms of every asset's equations, and fit them all together."""

from collections.abc import Collection, Hashable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof._utils.types import BoolArray, Floats
from fundproof.theory.opportunity.equations import OWN_TERMS, AssetEquations
from fundproof.theory.opportunity.gmm import GmmFit, iterated_gmm

#: The names of an equation's regressors: for all the assets, or by asset. None is all of them.
Terms: TypeAlias = Collection[str] | Mapping[Hashable, Collection[str]] | None


def term_index(instruments: list[str]) -> pd.MultiIndex:
    for name in instruments:
        if name == "constant" or any(name in own for own in OWN_TERMS.values()):
            raise InputError(f"instrument {name!r} has the name of a term of the model; rename it")
    terms = [(k, term) for k, own in OWN_TERMS.items() for term in ("constant", *instruments, *own)]
    return pd.MultiIndex.from_tuples(terms, names=["equation", "term"])


def free_terms(chosen: Terms, equation: str, instruments: list[str], assets: pd.Index) -> BoolArray:
    """Assets by terms: which have a coefficient. The constant always has."""
    argument, terms = f"{equation}_terms", ["constant", *instruments, *OWN_TERMS[equation]]
    by_asset = chosen if isinstance(chosen, Mapping) else dict.fromkeys(assets, chosen)
    for asset in by_asset:
        if asset not in assets:
            raise InputError(f"{argument} names {asset!r}, which is not a column of returns")
    free = np.ones((len(assets), len(terms)), dtype=bool)
    for row, asset in zip(free, assets, strict=True):
        if (names := by_asset.get(asset)) is None:
            continue
        if isinstance(names, str) or not isinstance(names, Collection):
            raise InputError(f"{argument} must be a list of names, got {names!r}")
        for name in names:
            check_choice(f"each of {argument}", name, terms)
        row[1:] = [term in list(names) for term in terms[1:]]
    return free


def fit_together(equations: list[AssetEquations]) -> tuple[GmmFit, Floats, Floats]:
    """The fit, its coefficients (assets, equations, terms), and their standard errors."""
    from scipy.linalg import block_diag

    free = np.stack([asset.free for asset in equations])

    def spread(parameters: Floats, fill: float) -> Floats:
        full = np.full(free.shape, fill)
        full[free] = parameters
        return full

    def conditions(parameters: Floats) -> tuple[Floats, Floats]:
        parts = list(map(AssetEquations.conditions, equations, spread(parameters, 0.0)))
        return np.hstack([values for values, _ in parts]), block_diag(*(d for _, d in parts))

    start = np.stack([asset.start for asset in equations])[free]
    names = [name for asset in equations for name in asset.names]
    fit = iterated_gmm(conditions, start, names, "the conditional model")
    return fit, spread(fit.parameters, 0.0), spread(fit.standard_errors, np.nan)
