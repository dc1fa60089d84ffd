"""The public surface as text, a line an item. Run this file to record additions to it.

No line holds a type or a library's `repr`, which differ between versions.
"""

import dataclasses
import functools
import inspect
import re
import sys
import typing
from pathlib import Path

import typer

import fundproof as fp
from fundproof.cli.app import app

SNAPSHOT = Path(__file__).with_suffix(".txt")
RECORD = "python tests/public_surface.py"
# Any other class is a result: it comes from a function, and its constructor is not public.
BUILT_BY_USERS = {"CharacteristicBenchmarks", "Copula", "CornishFisher", "IndexModel", "Market"}
_SPECIAL_METHODS = ("__call__", "__getitem__", "__iter__", "__len__")
_PROPERTIES = (property, functools.cached_property)


def literal(value):
    if type(value) is tuple:
        return f"({', '.join(map(literal, value))}{',' * (len(value) == 1)})"
    if value is None or type(value) in (bool, int, float, str):
        return ascii(value)
    raise TypeError(f"a public default must be a plain literal or a tuple of them, not {value!r}")


def parameter_lines(name, function, skip=0):
    """A keyword-only parameter has no position, since no caller can depend on it."""
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    for position, parameter in enumerate(parameters, 1):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name}({'*' if parameter.kind is parameter.VAR_POSITIONAL else '**'}): any"
            continue
        kind = {
            parameter.POSITIONAL_ONLY: f"position {position} only",
            parameter.POSITIONAL_OR_KEYWORD: f"position {position}",
            parameter.KEYWORD_ONLY: "keyword",
        }[parameter.kind]
        required = parameter.default is parameter.empty
        default = "required" if required else f"default {literal(parameter.default)}"
        yield f"{name}({parameter.name}): {kind}, {default}"


def classes_in(annotation, module, package):
    """The package's own classes in an annotation, however deeply it nests or quotes them."""
    if isinstance(annotation, typing.ForwardRef):
        annotation = annotation.__forward_arg__
    if isinstance(annotation, str):  # Not evaluated: pd.Series[float] exists only for mypy.
        names = vars(sys.modules[module])
        parts = [names.get(word) for word in re.findall(r"(?<![\w.])\w+", annotation)]
        parts = [part for part in parts if not isinstance(part, str)]
    elif isinstance(annotation, list):
        parts = annotation
    else:
        parts = typing.get_args(annotation)
    found = [cls for part in parts for cls in classes_in(part, module, package)]
    if inspect.isclass(annotation) and annotation.__module__.partition(".")[0] == package:
        found.append(annotation)
    return found


class Surface:
    """Walks a package's `__all__`. A class is named by where it is exported, not defined."""

    def __init__(self, package, built_by_users=BUILT_BY_USERS):
        self.package, self.lines, self._built = package.__name__, set(), built_by_users
        exported = list(self._exports(package, self.package))
        self.names = {value: name for name, value in exported if inspect.isclass(value)}
        for name, value in exported:
            if inspect.isclass(value):
                self._constructor(name, value)
                self._members(name, value)
            elif callable(value):
                self._function(name, value, "function")
            else:
                self.lines.add(f"{name}: {'package' if inspect.ismodule(value) else 'value'}")

    def _exports(self, module, prefix):
        for name in module.__all__:
            yield f"{prefix}.{name}", (value := getattr(module, name))
            if inspect.ismodule(value):
                yield from self._exports(value, f"{prefix}.{name}")

    def _constructor(self, name, cls):
        self.lines.add(f"{name}: class")
        if issubclass(cls, BaseException):
            self.lines.update(f"{name}: is a {base.__name__}" for base in cls.__bases__)
        elif cls.__name__ in self._built:
            self.lines.update(parameter_lines(name, cls.__init__, skip=1))

    def _function(self, name, function, kind, skip=0):
        self.lines.add(f"{name}: {kind}")
        self.lines.update(parameter_lines(name, function, skip))
        self._gives(name, inspect.signature(function).return_annotation, function.__module__)

    def _gives(self, name, annotation, module):
        for cls in classes_in(annotation, module, self.package):
            assert cls in self.names, f"{name} gives {cls.__name__}, which is not exported"
            self.lines.add(f"{name}: gives {self.names[cls]}")

    def _members(self, owner, cls):
        members = {}
        for base in reversed(cls.__mro__):
            if base.__module__.partition(".")[0] == self.package:
                members |= {name: (base, value) for name, value in vars(base).items()}
                members |= dict.fromkeys(inspect.get_annotations(base), (base, dataclasses.MISSING))
        for member, (base, value) in members.items():
            if member.startswith("_") and member not in _SPECIAL_METHODS:
                continue
            name = f"{owner}.{member}"
            if isinstance(value, classmethod | staticmethod):
                self._function(name, getattr(cls, member), "class method")
            elif inspect.isfunction(value):
                self._function(name, value, "method", skip=1)
            else:  # A field may become a property, and no program will notice.
                self.lines.add(f"{name}: attribute")
                annotation = inspect.get_annotations(base).get(member)
                if isinstance(value, _PROPERTIES):
                    getter = value.fget if isinstance(value, property) else value.func
                    annotation = inspect.signature(getter).return_annotation
                self._gives(name, annotation, base.__module__)


def command_lines(name, command):
    yield f"{name}: command"
    position = 0
    for parameter in command.params:
        default = "required" if parameter.required else f"default {literal(parameter.default)}"
        if parameter.param_type_name == "argument":
            position += 1
            count = "many values" if parameter.nargs == -1 else "one value"
            yield f"{name} (argument {position}): {count}, {default}"
            continue
        kind = (
            "switch" if parameter.is_flag else "repeatable" if parameter.multiple else "one value"
        )
        yield from (f"{name} ({flag}): {kind}, {default}" for flag in parameter.opts)
        for flag in parameter.secondary_opts:
            yield f"{name} ({flag}): opposite of {parameter.opts[0]}"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from command_lines(f"{name} {word}", subcommand)


def current():
    surface = Surface(fp)
    measures = {f"measure {name}: registered" for name in fp.list_measures().index}
    return surface.lines | measures | set(command_lines("$ fundproof", typer.main.get_command(app)))


def read(path=SNAPSHOT):
    return set(path.read_text(encoding="utf-8").splitlines())


def breaks(recorded, found):
    """Lines that are gone, and required arguments that are new to something recorded."""
    known = {line.partition(":")[0] for line in recorded}
    demands = [
        line
        for line in found - recorded
        if line.endswith(", required") and line.partition("(")[0].rstrip() in known
    ]
    return [f"- {line}" for line in sorted(recorded - found)] + [f"+ {x}" for x in sorted(demands)]


def complaint(recorded, found):
    """Empty if the two agree."""
    if broken := breaks(recorded, found):
        advice = (
            "Released programs would break. Keep what was public, and make new arguments optional:"
        )
        return "\n".join([advice, *broken])
    if added := sorted(found - recorded):
        advice = f"The public surface grew. If this is to stay for good, record it with `{RECORD}`:"
        return "\n".join([advice, *(f"+ {line}" for line in added)])
    return ""


def _in_reading_order(line):
    """Each item is followed by its parameters, positional ones first, and then by its members."""
    item, _, rest = line.partition(": ")
    owner, bracket, _ = item.partition("(")
    position = re.match(r"position (\d+)", rest)
    return owner.rstrip().split("."), bracket, int(position[1]) if position else sys.maxsize, line


def record(found, path=SNAPSHOT):
    if breaks(recorded := read(path), found):
        raise SystemExit(f"Nothing was recorded. {complaint(recorded, found)}")
    text = "".join(f"{line}\n" for line in sorted(found, key=_in_reading_order))
    path.write_text(text, encoding="utf-8", newline="\n")
    print(f"Added {len(found - recorded)} lines to {path}")


if __name__ == "__main__":
    record(current())
