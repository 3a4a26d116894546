"""The public surface of the installed jspqa as plain JSON values, and what breaks an older one."""

import dataclasses
import enum
import inspect
from importlib import import_module

import click

PACKAGES = ("", ".formats", ".search", ".qubo", ".hardware", ".physics", ".plot", ".study", ".cli")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def describe():
    """Every public name with its signature, members or values, and every command's options."""
    from jspqa.cli import main

    names = {}
    for package in (import_module(f"jspqa{suffix}") for suffix in PACKAGES):
        for name in package.__all__:
            names |= _entries(f"{package.__name__}.{name}", getattr(package, name))
    return names | _commands("jspqa", main)


def _entries(path, value):
    if inspect.isclass(value):
        return _class(path, value)
    if inspect.isfunction(value):
        return {path: {"parameters": _parameters(value)}}
    return {path: {"values": list(value)} if isinstance(value, tuple) else {}}


def _class(path, cls):
    entries = {path: {"values": [base.__name__ for base in cls.__mro__]}}
    if not issubclass(cls, BaseException | enum.Enum):
        entries[path]["parameters"] = _parameters(cls.__init__)
    for owner in (base for base in cls.__mro__ if base.__module__.startswith("jspqa")):
        for name in {*vars(owner), *inspect.get_annotations(owner)}:
            if not name.startswith("_"):
                member = getattr(cls, name, None)
                is_method = inspect.isroutine(member) and callable(member)
                entries[f"{path}.{name}"] = {"parameters": _parameters(member)} if is_method else {}
    return entries


def _parameters(function):
    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(dataclasses.asdict(value) if dataclasses.is_dataclass(value) else value)

    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, default(p.default)] for p in parameters]


def _commands(path, command):
    context = click.Context(command)
    arguments = [p for p in command.params if isinstance(p, click.Argument)]
    kinds = [["", "POSITIONAL_ONLY", "required" if p.required else "None"] for p in arguments]
    entries = {path: {"parameters": kinds}}
    for option in (p for p in command.params if isinstance(p, click.Option)):
        default = option.default if isinstance(option.default, str | int | float) else None
        shape = [option.is_flag, option.nargs, option.multiple, option.required, default or None]
        for flag in (*option.opts, *option.secondary_opts):
            choices = list(getattr(option.type, "choices", ()))
            entries[f"{path} {flag}"] = {"shape": shape, "values": choices}
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            entries |= _commands(f"{path} {name}", command.get_command(context, name))
    return entries


def breaks(released, present):
    """A sentence for each way in which a program written against `released` could now fail."""
    found = []
    for path, old in released.items():
        if (new := present.get(path)) is None:
            found.append(f"{path} is gone")
            continue
        if not _is_given_alike(old.get("shape"), new.get("shape")):
            found.append(f"{path} is given differently, or has another default")
        lost = [value for value in old.get("values", ()) if value not in new.get("values", ())]
        found += [f"{path} has lost {value!r}" for value in lost]
        changes = _parameter_breaks(old.get("parameters", []), new.get("parameters", []))
        found += [f"{path}: {change}" for change in changes]
    return found


def _parameter_breaks(old, new):
    # A keyword may come to be given by position too, unless it would take a value from `*args`.
    if all(kind != "VAR_POSITIONAL" for _, kind, _ in old):
        keywords = {name for name, kind, _ in old if kind == "KEYWORD_ONLY"}
        new = [
            [name, "KEYWORD_ONLY", default]
            if name in keywords and kind == "POSITIONAL_OR_KEYWORD"
            else [name, kind, default]
            for name, kind, default in new
        ]
    for position, parameter in enumerate(old):
        kept = new[position : position + 1] if parameter[1] in POSITIONAL else new
        has_gained_default = parameter[2] == "required" and parameter[:2] in [p[:2] for p in kept]
        if parameter not in kept and not has_gained_default:
            yield f"{parameter[0]} has moved, changed its default or gone"
    for name, kind, default in new:
        if [name, kind, default] not in old and default == "required" and "VAR_" not in kind:
            yield f"{name} is newly required"


def _is_given_alike(old, new):
    """A flag may come to be repeatable, if every old command line means the same."""
    return old == new or (old is not None and new == [*old[:2], True, *old[3:]])
