"""What is public stays for good: `public_surface.txt` holds it, and may only grow."""

import importlib.util
import inspect
import re
import sys
import types
from pathlib import Path
from typing import Annotated

import pytest
import typer

import fundproof as fp
from fundproof._io import example
from public_surface import RECORD, Surface, command_lines, complaint, current, read, record

ROOT = Path(__file__).parent.parent
PACKAGES = [fp, *(m for name in fp.__all__ if inspect.ismodule(m := getattr(fp, name)))]
BREAKS = "Released programs would break"
TOY = """
from dataclasses import dataclass

__all__ = ["Law", "Fit", "Part", "Test", "fit"]

@dataclass
class Law:
    mean: float = 0.0

@dataclass
class Noted:
    note: str

@dataclass
class Part:
    low: float

class Test:
    p_value: float

@dataclass
class Fit(Noted):
    parts: "dict[str, Part] | None"
    _cache: int

    @property
    def slope(self) -> float: ...
    def test(self, terms) -> Test | None: ...

def fit(returns, rf=0.0, *, rho=3.0, lags=None) -> Fit: ...
def helper(): ...
"""


def test_the_surface_is_the_recorded_one():
    if message := complaint(read(), current()):
        pytest.fail(message, pytrace=False)


@pytest.fixture
def toy(monkeypatch):
    def lines(old="", new=""):
        assert old in TOY
        monkeypatch.setitem(sys.modules, "toy", module := types.ModuleType("toy"))
        exec(TOY.replace(old, new), vars(module))
        return Surface(module, {"Law"}).lines

    return lines


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"Law", ', ""),
        ("rho=", "gamma="),
        ("rho=3.0", "rho=2.0"),
        ("rho=3.0", "rho"),
        (", lags=None", ""),
        ("rf=0.0, *", "*, rf=0.0"),
        ("returns, rf", "returns, /, rf"),
        ("rf=0.0", "index=None, rf=0.0"),
        ("lags=None", "lags=None, window"),
        ("mean: float = 0.0", "mean: float = 1.0"),
        ("note: str", "reason: str"),
        ("low: float", "lower: float"),
        ("p_value", "_p_value"),
        ("    @property\n", ""),
        ("self, terms", "self, terms, level"),
        ("-> Fit:", "-> Part:"),
    ],
)
def test_a_change_that_breaks_programs_is_caught(toy, old, new):
    message = complaint(toy(), toy(old, new))
    assert BREAKS in message
    assert RECORD not in message


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"fit"]', '"fit", "helper"]'),
        ("rho=3.0", "window=12, rho=3.0"),
        ("low: float", "low: float\n    high: float"),
        ("    @property", "    def power(self, alphas): ...\n    @property"),
    ],
)
def test_an_addition_says_how_to_record_it(toy, old, new):
    message = complaint(toy(), toy(old, new))
    assert RECORD in message
    assert BREAKS not in message


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("_cache", "_kept"),
        ("_cache: int", "_cache: int\n    _more: int"),
        ("helper()", "helper(x)"),
        ("rho=3.0, lags=None", "lags=None, rho=3.0"),
        ("@property\n    def slope(self) -> float: ...", "slope: float"),
    ],
)
def test_what_no_program_can_see_is_free_to_change(toy, old, new):
    assert complaint(toy(), toy(old, new)) == ""


def test_a_result_that_is_not_exported_is_caught(toy):
    with pytest.raises(AssertionError, match="gives Part, which is not exported"):
        toy('"Part", ', "")


def test_a_default_whose_text_depends_on_a_library_is_refused(toy):
    with pytest.raises(TypeError, match="plain literal"):
        toy("lags=None", "lags=object()")


def test_changed_flags_are_caught():
    def lines(function):
        app = typer.Typer(add_completion=False)
        app.command()(function)
        return set(command_lines("$ toy", typer.main.get_command(app)))

    def before(seed: int = 0): ...
    def renamed(rng: int = 0): ...
    def other_default(seed: int = 1): ...
    def demanding(name: Annotated[str, typer.Option()], seed: int = 0): ...
    def extended(seed: int = 0, strict: bool = False): ...

    for after in (renamed, other_default, demanding):
        assert BREAKS in complaint(lines(before), lines(after))
    assert RECORD in complaint(lines(before), lines(extended))


def test_recording_adds_lines_and_never_drops_one(toy, tmp_path):
    (path := tmp_path / "surface.txt").touch()
    record(toy(), path)
    record(grown := toy('"fit"]', '"fit", "helper"]'), path)
    assert read(path) == grown
    with pytest.raises(SystemExit, match=BREAKS):
        record(toy(), path)
    assert read(path) == grown


def test_no_package_offers_a_class_that_it_does_not_list():
    offered = [
        f"{package.__name__}.{name}"
        for package in PACKAGES
        for name, value in vars(package).items()
        if inspect.isclass(value) and name not in package.__all__
    ]
    assert offered == []


def test_examples_import_only_what_is_public():
    public = {package.__name__: package.__all__ for package in PACKAGES}
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("docs/**/*.py")]
    lines = [line for page in pages for line in page.read_text(encoding="utf-8").splitlines()]
    for source in Path(fp.__file__).parent.rglob("*.py"):
        lines += re.findall(r">>> .*", source.read_text(encoding="utf-8"))
    imports = re.findall(r"(?:from|import) (fundproof[\w.]*)(?: import (.+))?", "\n".join(lines))
    assert len(imports) > 20
    for module, names in imports:
        assert module in public
        wanted = re.findall(r"(?:^|, )(\w+)", names.partition("#")[0])
        assert set(wanted) <= set(public[module])


def test_the_example_is_the_callers_to_change():
    expected = fp.example_returns().copy()
    changed = fp.example_returns()
    changed.iloc[0, 0] = 9.0
    changed.index.name = "month"
    changed.pop("RF")
    assert fp.example_returns().equals(expected)
    assert fp.example_returns().index.name == expected.index.name


def test_the_example_says_what_to_install(monkeypatch):
    example._read.cache_clear()
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(fp.InputError, match=r"pip install 'fundproof\[example\]'"):
        fp.example_returns()
