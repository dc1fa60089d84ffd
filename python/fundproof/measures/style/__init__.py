"""What a fund's returns say about its style."""

from fundproof.measures.style.analysis import StyleAnalysis, style_analysis
from fundproof.measures.style.classes import Reclassification, reclassify
from fundproof.measures.style.rap import style_rap

__all__ = ["Reclassification", "StyleAnalysis", "reclassify", "style_analysis", "style_rap"]
