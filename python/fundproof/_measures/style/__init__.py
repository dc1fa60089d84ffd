"""What a fund's returns say about its style."""

from fundproof._measures.style.analysis import style_analysis
from fundproof._measures.style.classes import reclassify
from fundproof._measures.style.rap import style_rap

__all__ = ["reclassify", "style_analysis", "style_rap"]
