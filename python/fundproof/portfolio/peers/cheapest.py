"""The set of holdings that takes the least trading to reach."""

import numpy as np

from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Floats
from fundproof.portfolio.peers.limits import Limits


def cheapest_holdings(limits: Limits, count: int, current: Floats) -> BoolArray:
    """By asset. If the bounds differ, it need not be the `count` largest positions."""
    from scipy import optimize, sparse

    n = len(current)
    # No cheapest weight is larger, and wider bounds would let the solver's tolerance hold one.
    forced = np.abs(np.clip(0.0, limits.lower, limits.upper)).sum()
    reach = np.abs(current).sum() + abs(limits.net) + forced
    lower, upper = (np.clip(x, -reach, reach) for x in (limits.lower, limits.upper))
    # An asset's weight is its nearest allowed one if it is held, plus what is bought, less what is
    # sold. Unlike a size of trade for each weight, this form needs hardly any search.
    nearest, eye = np.clip(current, lower, upper), sparse.identity(n)
    near, ones, zeros = sparse.diags(nearest), np.ones((1, n)), np.zeros(n)
    # The columns are held, bought, sold, and the weight's size.
    rows = [
        ([ones, None, None, None], count, count),
        ([nearest[None], ones, -ones, None], limits.net, limits.net),
        ([sparse.diags(upper - nearest), -eye, None, None], zeros, zeros + np.inf),
        ([sparse.diags(nearest - lower), None, -eye, None], zeros, zeros + np.inf),
        ([near, eye, -eye, eye], zeros, zeros + np.inf),
        ([-near, -eye, eye, eye], zeros, zeros + np.inf),
        ([None, None, None, ones], 0, limits.gross),
    ]
    blocks, least, most = zip(*rows, strict=True)
    found = optimize.milp(
        np.r_[np.abs(nearest - current) - np.abs(current), np.ones(2 * n), zeros],
        integrality=np.repeat([1, 0, 0, 0], n),
        bounds=optimize.Bounds(0, np.r_[limits.eligible, np.full(3 * n, np.inf)]),
        constraints=optimize.LinearConstraint(
            sparse.bmat(blocks), np.hstack(least), np.hstack(most)
        ),
        options={"mip_rel_gap": 1e-6, "node_limit": 1000, "presolve": False},
    )
    if found.x is None:
        raise InputError(
            f"the limits are infeasible: no set of {count:,} holdings can meet the bounds; widen "
            "them, or change n_holdings"
        )
    held: BoolArray = found.x[:n] > 0.5
    return held
