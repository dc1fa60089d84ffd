"""A bivariate copula: one family, its parameters and a rotation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from fundproof._data.elementwise import Elements
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number, whole_number
from fundproof._utils.random import Seed, stream_key
from fundproof._utils.types import Data, Floats, Grid, Scores
from fundproof.dependence.families import FAMILIES, check_family, rotated_tails, rotated_tau
from fundproof.dependence.families.base import Distribution, RotatableDistribution
from fundproof.dependence.families.numerics import in_blocks
from fundproof.dependence.families.probability import EDGE, Probability
from fundproof.dependence.families.rotation import NEGATIVE_ROTATIONS, Rotated
from fundproof.dependence.sizes import check_values_fit

_BLOCK = 1 << 13


@dataclass(frozen=True)
class Copula:
    """The joint law of two uniform variables, U and V.

    The families and their parameters are "gaussian" (rho), "student" (rho, nu), "clayton",
    "gumbel", "frank" and "joe" (theta) and "bb1" (theta, delta). Clayton, Gumbel, Joe and BB1 take
    a `rotation`: 90 has the density c(1 - u, v), 180 has c(1 - u, 1 - v) and 270 has c(u, 1 - v).

    Examples
    --------
    >>> copula = Copula("clayton", 2, rotation=180)
    >>> copula
    Copula('clayton', theta=2, rotation=180)
    >>> copula.tau, copula.lower_tail, round(copula.upper_tail, 4)
    (0.5, 0.0, 0.7071)
    >>> round(copula.conditional_cdf(0.9, copula.conditional_quantile(0.9, 0.25)), 12)
    0.25
    """

    family: str
    parameters: tuple[float, ...]
    rotation: int = field(default=0, kw_only=True)

    def __init__(self, family: str, parameters: Grid, *, rotation: int = 0) -> None:
        names = check_family(family, rotation).parameter_names
        values = _listed(parameters)
        if len(values) != len(names):
            raise InputError(f"the {family} copula takes {' and '.join(names)}; got {parameters!r}")
        checked = tuple(_in_range(family, *pair) for pair in zip(names, values, strict=True))
        vars(self).update(family=family, parameters=checked, rotation=int(rotation))

    @classmethod
    def from_tau(
        cls,
        family: str,
        tau: float,
        *,
        rotation: int = 0,
        nu: float | None = None,
        delta: float | None = None,
    ) -> Self:
        """The copula with that Kendall's tau. Student's also needs `nu`, and BB1 `delta`."""
        found = check_family(family, rotation)
        first, *rest = found.parameter_names
        options = {"nu": nu, "delta": delta}
        for name, value in options.items():
            if (value is None) == (name in rest):
                verb = "needs" if value is None else "takes no"
                raise InputError(f"the {family} copula {verb} {name}")
        others = [_in_range(family, name, options[name]) for name in rest]
        tau = finite_number("tau", tau)
        ends = found.ranges[first]
        low, high = sorted(float(rotated_tau(family, rotation, end, *others)) for end in ends)
        if not low <= tau <= high:
            wrong_sign = found.rotatable and tau * (low + high) < 0
            turns = "90 or 270" if tau < 0 else "0 or 180"
            raise InputError(
                f"tau={tau!r} is out of reach: this {family} copula has a tau from {low:.9g} to "
                f"{high:.9g}" + (f"; for that sign use a rotation of {turns}" if wrong_sign else "")
            )
        parameter = found.from_tau(-tau if rotation in NEGATIVE_ROTATIONS else tau, *others)
        return cls(family, [float(np.clip(parameter, *ends)), *others], rotation=rotation)

    def __repr__(self) -> str:
        names = FAMILIES[self.family].parameter_names
        parts = [f"{k}={_short(v)}" for k, v in zip(names, self.parameters, strict=True)]
        if self.rotation:
            parts.append(f"rotation={self.rotation}")
        return f"Copula({self.family!r}, {', '.join(parts)})"

    @property
    def tau(self) -> float:
        """Kendall's tau."""
        return float(rotated_tau(self.family, self.rotation, *self.parameters))

    @property
    def lower_tail(self) -> float:
        """The limit of P(V <= q | U <= q) as q falls to 0."""
        return float(rotated_tails(self.family, self.rotation, *self.parameters)[0])

    @property
    def upper_tail(self) -> float:
        """The limit of P(V > q | U > q) as q rises to 1."""
        return float(rotated_tails(self.family, self.rotation, *self.parameters)[1])

    def transposed(self) -> "Copula":
        """The copula of (V, U), for conditioning on the second variable."""
        return Copula(self.family, self.parameters, rotation=-self.rotation % 360)

    def pdf(self, u: Data, v: Data) -> Scores:
        """The density. On an edge, where it may have no limit, it is taken 1e-300 inside."""
        distribution = self._distribution()
        return _evaluate(lambda u, v: np.exp(_inside(distribution.log_density, u, v)), u=u, v=v)

    def logpdf(self, u: Data, v: Data) -> Scores:
        """The log of `pdf`, finite also where that underflows."""
        distribution = self._distribution()
        return _evaluate(lambda u, v: _inside(distribution.log_density, u, v), u=u, v=v)

    def cdf(self, u: Data, v: Data) -> Scores:
        """P(U <= u, V <= v)."""
        distribution = self._distribution()

        def bounded(u: Floats, v: Floats) -> Floats:
            # The bounds of every copula meet on the edges, which makes those exact.
            most = np.minimum(u, v)
            least = np.maximum(most - (1 - np.maximum(u, v)), 0.0)
            return np.clip(_inside(distribution.cdf, u, v), least, most)

        return _evaluate(bounded, u=u, v=v)

    def conditional_cdf(self, u: Data, v: Data) -> Scores:
        """P(V <= v | U = u)."""
        distribution = self._distribution()
        cdf = _with_limits(distribution, distribution.conditional_cdf, lambda mass, _: mass)
        return _evaluate(cdf, u=u, v=v)

    def conditional_quantile(self, u: Data, p: Data) -> Scores:
        """The v at which `conditional_cdf(u, v)` is p."""
        distribution = self._distribution()
        inverse = _with_limits(distribution, distribution.conditional_quantile, _two_point_quantile)
        return _evaluate(inverse, u=u, p=p)

    def sample(self, size: int, *, rng: Seed = None) -> Floats:
        """`size` independent draws of (U, V), a row each, strictly between 0 and 1."""
        n = whole_number("size", size, least=0)
        check_values_fit(2 * n, f"{n:,} draws")
        distribution, generator = self._distribution(), np.random.default_rng(stream_key(rng))
        draws = np.empty((n, 2))
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            for start in range(0, n, _BLOCK):
                block = draws[start : start + _BLOCK]
                block[:, 0], block[:, 1] = distribution.sample(len(block), generator)
        return np.clip(draws, EDGE, np.nextafter(1, 0), out=draws)

    def _distribution(self) -> Distribution:
        base = FAMILIES[self.family].distribution(*self.parameters)
        return Rotated(base, self.rotation) if isinstance(base, RotatableDistribution) else base


Formula = Callable[[Probability, Probability], Floats]
Elementwise = Callable[[Floats, Floats], Floats]


def _evaluate(function: Elementwise, **arguments: Data) -> Scores:
    """Checks and broadcasts two probabilities, and keeps their NaNs away from `function`."""
    given = Elements(**arguments)
    check_values_fit(given.arrays[0].size, f"a result of shape {given.arrays[0].shape}")
    for name, array in zip(arguments, given.arrays, strict=True):
        if (bad := (array < 0) | (array > 1)).any():
            raise InputError(f"{name} must be between 0 and 1, got {float(array[bad][0])!r}")
    first, second = given.arrays
    known = ~np.isnan(first + second)
    result = np.full(known.shape, np.nan)
    # The formulas pass through infinite logs and branches not taken, but never through NaN.
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        result[known] = in_blocks(function, first[known], second[known], size=_BLOCK)
    return given.label(result)


def _inside(formula: Formula, first: Floats, second: Floats) -> Floats:
    return formula(Probability.of(first), Probability.of(second))


def _with_limits(
    copula: Distribution, formula: Formula, two_point: Callable[[float, Floats], Floats | float]
) -> Elementwise:
    """A conditional function on the closed square; `two_point` is its form for a V on 0 and 1."""
    masses = copula.edge_masses

    def function(u: Floats, second: Floats) -> Floats:
        result = np.minimum(_inside(formula, u, second), 1.0)
        for edge, mass in enumerate(masses):
            if mass is not None:
                on_edge = u == edge
                result[on_edge] = two_point(mass, second[on_edge])
        return np.where((second == 0) | (second == 1), second, result)

    return function


def _two_point_quantile(mass_on_zero: float, p: Floats) -> Floats:
    # At p equal to the mass, the limit from inside the square is the middle.
    return np.heaviside(p - mass_on_zero, 0.5)


def _listed(parameters: object) -> list[object]:
    if hasattr(parameters, "__array__"):
        return list(np.asarray(parameters).ravel().tolist())
    if isinstance(parameters, Sequence) and not isinstance(parameters, str | bytes):
        return list(parameters)
    return [parameters]


def _in_range(family: str, name: str, value: object) -> float:
    number = finite_number(name, value)
    low, high = FAMILIES[family].ranges[name]
    if not low <= number <= high:
        span = "strictly between -1 and 1" if name == "rho" else f"from {low:g} to {high:g}"
        raise InputError(f"the {family} copula needs {name} {span}; got {number!r}")
    return number


def _short(number: float) -> str:
    """Six digits, or all of them if rounding would show a 1 that is not one."""
    text = f"{number:.6g}"
    return repr(number) if abs(float(text)) == 1 and abs(number) != 1 else text
