"""The one way in and out: validation, frequency, alignment and labels. Internal."""

from fundproof._data.conversions import per_period, returns_from_prices
from fundproof._data.grid import Axis, as_axis
from fundproof._data.panel import Panel
from fundproof._data.validation import as_panel

__all__ = ["Axis", "Panel", "as_axis", "as_panel", "per_period", "returns_from_prices"]
