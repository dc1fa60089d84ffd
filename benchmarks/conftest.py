"""Times each rival just before each round of ours, so that both meet the same machine noise."""

import statistics
import time
import timeit

import pytest

import fundproof as fp

ROUNDS = 21
_report = pytest.StashKey[list[str]]()


@pytest.fixture
def report(request):
    """Adds a line to the summary."""
    lines = request.config.stash.setdefault(_report, [])
    return lambda text: lines.append(f"{request.node.name.removeprefix('test_'):<38}{text}")


@pytest.fixture
def race(benchmark, report):
    """`faster` and `yardsticks` map a name to a function and the factor that scales its time."""

    def run(ours, *, faster=None, yardsticks=None, pause=0, rounds=ROUNDS):
        rivals = (yardsticks or {}) | (faster or {})
        times = {name: [] for name in rivals}

        def time_rivals():
            for name, (function, factor) in rivals.items():
                times[name].append(factor * timeit.timeit(function, number=1))
            time.sleep(pause)

        benchmark.pedantic(ours, setup=time_rivals, rounds=rounds, warmup_rounds=1)
        seconds = benchmark.stats["median"]
        parts = [f"{1e3 * seconds:6.1f} ms"]
        for name in rivals:
            ratio = seconds / statistics.median(times[name][1:])
            benchmark.extra_info[f"time over {name}"] = ratio
            quicker = name in (faster or {})
            gain = f"{1 / ratio:,.{0 if ratio < 0.1 else 1}f}x {name}"
            parts.append(gain if quicker else f"{ratio:.2f} of {name}")
        report(" | ".join(parts))

    return run


def pytest_terminal_summary(terminalreporter, config):
    info = fp.build_info()
    terminalreporter.section(f"ratios of medians: {info['isa']}, threads: {info['threads']}")
    for line in config.stash.get(_report, []):
        terminalreporter.line(line)
