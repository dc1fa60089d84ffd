"""What a report rests on: its inputs and assumptions, in words."""

from collections.abc import Sequence

import numpy as np

import fundproof
from fundproof._utils.text import count, number, visible
from fundproof.report import formats
from fundproof.report.study import Study


def span(study: Study) -> str:
    """Of the periods that count, or else of the input."""
    ranked = study.ranked
    first, last = 0, len(study.table.values) - 1
    if len(ranked):
        first, last = ranked["first"].min(), ranked["last"].max()
    return f"{study.when(first)} to {study.when(last)}"


def annual_rate(study: Study) -> float:
    """The risk-free rate, compounded over the periods in which any fund has a return."""
    used = ~np.isnan(study.table.values).all(axis=1)
    rates = study.rf[used] if isinstance(study.rf, np.ndarray) and used.any() else study.rf
    with np.errstate(over="ignore"):
        return float(np.expm1(study.periods_per_year * np.mean(np.log1p(rates))))


def list_facts(study: Study, told: Sequence[str]) -> list[tuple[str, str]]:
    """`told` are the command's lines on what it read. They know more than the data can show."""
    frequency, rate = study.table.frequency, formats.percent(annual_rate(study), 2)
    periods = f"{number(study.periods_per_year)} periods a year"
    if frequency and frequency.periods_per_year == study.periods_per_year:
        periods = f"{frequency.name}, {periods}"
    if isinstance(study.rf, np.ndarray):
        risk_free = f"a series, which averages {rate} a year"
    else:
        risk_free = f"constant, {rate} a year" if study.rf else "0"
    facts = {
        "Funds": f"{len(study.funds):,}, of which {len(study.ranked):,} have a score",
        "Span": f"{span(study)}; the input has {count(len(study.table.values), study.unit)}",
        "Frequency": periods,
        "Riskless rate": risk_free,
        "Benchmark": "none" if study.benchmark is None else study.benchmark_name or "a series",
    }
    sources = []
    for line in map(visible, told):
        label, _, text = line.partition(": ")
        if label in facts:
            facts[label] = text
        elif line.startswith("Read "):
            sources.append(("Data", line.removeprefix("Read ")))
        else:
            sources.append((label, text))
    return [
        *(sources or [("Data", "simple returns as decimals, passed from Python")]),
        *facts.items(),
        ("Risk aversion", f"\N{GREEK SMALL LETTER RHO} = {number(study.rho)}"),
        ("Software", f"fundproof {fundproof.__version__}"),
    ]
