"""Time and memory of a whole job, starting up included."""

import subprocess
import sys
import time

PEAK = """
import atexit, re, sys
status = lambda: open("/proc/self/status").read()
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", status())[1]))
"""
SCORE = PEAK + "from fundproof.cli import main; main(['score', *sys.argv[1:]])"


def run(code, *arguments):
    """Seconds, and the peak of resident memory in MB."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, check=True)
    return time.perf_counter() - start, int(done.stdout.split()[-1]) * 1024 / 1e6


def race_processes(calls, rounds=3):
    """Each call's median seconds and highest peak, from rounds in which they take turns."""
    results = [{name: run(*call) for name, call in calls.items()} for _ in range(rounds)]
    seconds = {name: sorted(each[name][0] for each in results)[rounds // 2] for name in calls}
    return seconds, {name: max(each[name][1] for each in results) for name in calls}
