"""The one way in and out: validation, frequency, alignment and labels. Internal."""

from fundproof.panel.aggregation import aggregate
from fundproof.panel.conversions import per_period, returns_from_prices
from fundproof.panel.grid import Axis, as_axis
from fundproof.panel.intake import as_panel
from fundproof.panel.panel import Panel

__all__ = ["Axis", "Panel", "aggregate", "as_axis", "as_panel", "per_period", "returns_from_prices"]
