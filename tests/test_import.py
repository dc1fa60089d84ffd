"""What `import fundproof` leaves for later. Only a fresh process can tell."""

import importlib
import pickle
import pkgutil
import subprocess
import sys

import pytest

import fundproof as fp

HEAVY = {"dask", "distributed", "matplotlib", "rich", "scipy", "statsmodels", "typer", "xlsxwriter"}
EAGER = set()


def run(code, given=b""):
    command = [sys.executable, "-W", "error", "-c", f"import sys, fundproof as fp\n{code}"]
    done = subprocess.run(command, input=given, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return [line.split() for line in done.stdout.decode().splitlines()]


def test_little_is_loaded_yet_nothing_is_missing():
    loaded, listed, measures, starred = run(
        "print(*sys.modules)\n"
        "print(*dir(fp))\n"
        "print(*fp.list_measures().index)\n"
        "from fundproof import *\n"
        "print(*globals())"
    )
    assert not HEAVY & set(loaded)
    ours = {name.split(".")[1] for name in loaded if name.startswith("fundproof.")}
    assert {name for name in ours if not name.startswith("_")} == EAGER
    assert set(fp.__all__) <= set(listed) & set(starred)

    for package in pkgutil.iter_modules(fp.__path__):
        if package.ispkg and package.name not in ("cli", "_io"):
            path = importlib.import_module(f"fundproof.{package.name}").__path__
            for module in pkgutil.walk_packages(path, f"fundproof.{package.name}."):
                importlib.import_module(module.name)
    assert measures == list(fp.list_measures().index)


def test_a_measure_of_an_unloaded_subject_is_found_and_unpickled():
    found, same = run(
        "import pickle\n"
        "from fundproof._engine.registry import find_measure\n"
        "print(find_measure('tail_dependence').name, find_measure('replication_gain').name)\n"
        "print(pickle.load(sys.stdin.buffer) == [fp.score, fp.gaming.Market])",
        pickle.dumps([fp.score, fp.gaming.Market]),
    )
    assert found == ["tail_dependence", "replication_gain"]
    assert same == ["True"]


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="module 'fundproof' has no attribute 'scoer'"):
        _ = fp.scoer
