import importlib.metadata
import json
import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fundproof as fp
from fundproof import _core
from oracle import fat_tails

# A view of 8 KB that would take hours to score.
ENDLESS = "np.broadcast_to(np.tile([0.5, -0.3], 500), (10**9, 1000))"


def run_python(code, **environment):
    script = "import numpy as np, fundproof as fp\n" + textwrap.dedent(code)
    command = [sys.executable, "-c", script]
    done = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done


def test_build_info():
    info = fp.build_info()
    assert info["version"] == importlib.metadata.version("fundproof")
    assert info["isa"] in info["available_isas"]
    assert info["available_isas"][0] == "baseline"


def test_set_threads_returns_the_previous_limit():
    fp.set_threads(None)
    default = fp.set_threads(37)
    assert fp.set_threads(None) == 37
    assert fp.build_info()["threads"] == default


@pytest.mark.parametrize("n", [0, -1, 1.5, "2", True])
def test_set_threads_refuses(n):
    with pytest.raises(fp.InputError, match="positive integer"):
        fp.set_threads(n)


def test_environment_sets_threads_and_instruction_set():
    code = "import json; print(json.dumps(fp.build_info()))"
    info = json.loads(run_python(code, FUNDPROOF_THREADS="5", FUNDPROOF_ISA="baseline").stdout)
    assert (info["threads"], info["isa"]) == (5, "baseline")


def test_a_bad_environment_warns():
    messages = run_python("", FUNDPROOF_THREADS="many", FUNDPROOF_ISA="mmx").stderr
    assert "FUNDPROOF_THREADS='many'" in messages
    assert "FUNDPROOF_ISA='mmx'" in messages


def test_threads_work_in_a_forked_child():
    code = """
        import os
        fp.set_threads(4)
        returns = np.random.default_rng(0).normal(0, 0.01, (1000, 2000))
        before = fp.mppm(returns, periods_per_year=252)
        if os.fork() == 0:
            os._exit(0 if np.array_equal(fp.mppm(returns, periods_per_year=252), before) else 1)
        print(os.wait()[1])
    """
    assert run_python(code).stdout.strip() == "0"


def test_several_python_threads_at_once():
    fp.set_threads(3)
    returns = fat_tails((600, 1000))

    def run(rho):
        return fp.mppm(returns, rho=[rho, 2], periods_per_year=252)

    with ThreadPoolExecutor(6) as pool:
        assert_array_equal(list(pool.map(run, range(24))), list(map(run, range(24))))


@pytest.mark.parametrize("n_threads", [1, 3])
def test_ctrl_c_stops_a_long_call(n_threads):
    # The timer's thread can only fire if the call has released the GIL.
    code = f"""
        import os, signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        fp.set_threads({n_threads})
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            fp.mppm({ENDLESS}, rho=np.arange(100), periods_per_year=1)
        except KeyboardInterrupt:
            print("stopped")
    """
    assert run_python(code).stdout.strip() == "stopped"


def test_progress_is_reported_and_may_stop_the_work():
    fp.set_threads(3)
    shares = []

    def stop_once_moving(share):
        shares.append(share)
        if share > 0:
            raise TimeoutError

    endless = np.broadcast_to(0.01, (20_000, 5_000_000))
    with pytest.raises(TimeoutError):
        fp.mppm(endless, periods_per_year=1, progress=stop_once_moving)
    assert 0 < shares[-1] < 1


def test_the_bindings_check_shapes():
    one, panel = np.ones(1), np.zeros((3, 2))
    with pytest.raises(ValueError, match="one per period"):
        _core.mppm(panel, np.zeros(2), one, one, 1.0, None)
    with pytest.raises(ValueError, match="at least one period"):
        _core.log_excess_moments(panel[:0], one, one, None)
    with pytest.raises(ValueError, match="out of range"):
        _core.mppm(panel, one, one, np.array([np.nan]), 1.0, None)
    with pytest.raises(TypeError):
        _core.mppm(panel.astype(np.float32), one, one, one, 1.0, None)
