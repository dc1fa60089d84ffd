"""Peak resident memory beyond input and output, in a fresh process."""

import subprocess
import sys

import pytest

MEASURE = """
import re, sys
from pathlib import Path
import numpy as np
import fundproof as fp
from fundproof.reference._baselines import fat_tailed_returns, rho_grid

def status(field):
    return 1024 * int(re.search(field + r":\\s*(\\d+)", Path("/proc/self/status").read_text())[1])

returns = fat_tailed_returns(2520, 10_000).copy(sys.argv[1])
returns[::5] = np.nan
Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
before = status("VmRSS")
scores = fp.mppm(returns, np.full(2520, 1e-4), rho=rho_grid(int(sys.argv[2])), periods_per_year=252)
print((status("VmHWM") - before - scores.nbytes) / returns.nbytes)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("n_rho", [33, 257])
def test_memory(report, order, n_rho):
    share = float(subprocess.check_output([sys.executable, "-c", MEASURE, order, str(n_rho)]))
    report(f"{share:.2%} of the input")
    assert share < 0.05
