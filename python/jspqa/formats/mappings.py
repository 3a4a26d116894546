"""Mappings: what the user says about a book, once. The native reader checks what they say."""

from __future__ import annotations

import json
import os
import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from jspqa import _native
from jspqa.errors import FormatError, InputError
from jspqa.formats.questions import Answer, Question, toml_heading, toml_key, toml_value
from jspqa.formats.sources import opened

MappingSource = str | os.PathLike[str] | Mapping[str, Any]
Sections = dict[str, Any]

IGNORE = "ignore"
_MAX_BYTES = 1 << 20
_OF_MANY = (
    *(IGNORE, "carry", "setup", "fixed-time", "lag", "queue", "status", "machine-time"),
    *("tool", "skill-mark"),
)
_HEADING = """\
# What the tables of {name} hold. Give this file as --mapping.
# Each open question has its answers below it: take the # from one, or write your own.
# A role takes a title, a list of titles, or a formula such as "[Set-up] + [Qty] * [Each]".
"""


def load_mapping(source: MappingSource) -> Sections:
    """A TOML file or a dict, as plain data. Raises InputError unless the reader can follow it."""
    if isinstance(source, Mapping):
        return _checked(source, "the mapping")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"mapping must be a path or a dict, not {source!r:.60}")
    with opened(source) as loaded:
        if len(loaded.data) > _MAX_BYTES:
            raise FormatError(f"a mapping may have {_MAX_BYTES >> 20} MiB, which is the limit")
        try:
            stated = tomllib.loads(loaded.data.decode("utf-8-sig"))
        except (UnicodeError, RecursionError, tomllib.TOMLDecodeError) as error:
            raise FormatError(f"a mapping must be TOML in UTF-8: {error}") from None
    return _checked(stated, loaded.label)


def _checked(stated: Mapping[str, Any], label: str) -> Sections:
    try:
        sections: Sections = json.loads(json.dumps(dict(stated), default=_plain))
        if odd := [key for key, own in sections.items() if not isinstance(own, dict)]:
            raise InputError(
                f"{odd[0]!r:.40} must be a section, such as [options] or [tables.NAME]"
            )
        for table in sections.get("tables", {}).values():
            _take_answers(table)
        options = dict(sections.get("options", {}))
        if "unit" in options:
            options["unit"] = sections["options"]["unit"] = _native.unit_named(str(options["unit"]))
        for key in ("from", "code-page"):
            options.pop(key, None)
        _native.ReadOptions(json.dumps(sections | {"options": options}), None, 0, None, "")
    except (AttributeError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{label}: {error}") from None
    return sections


def _take_answers(table: Sections) -> None:
    """Under `titles`, each has its role. So no line is in another's way, as two of a role are."""
    for title, role in table.pop("titles", {}).items():
        others = table.get(role, []) if role in _OF_MANY else []
        table[role] = [*titles_of(others), title]


def _plain(value: object) -> object:
    return dict(value) if isinstance(value, Mapping) else str(value)


def titles_of(stated: object) -> list[str]:
    """A role's one title, or its several."""
    return [*map(str, stated if isinstance(stated, list | tuple | set) else [stated])]


def roles_in(sections: Sections) -> Iterator[tuple[str, str]]:
    """Each role that a mapping gives to a column of some table, with the title."""
    for table in sections.get("tables", {}).values():
        for role in table.keys() - {"kind", "where"}:
            yield from ((_native.role_named(role), title) for title in titles_of(table[role]))


def veiled(sections: Sections) -> Sections:
    """The same, in which no title or name of what is ignored can be read."""

    def table(name: str, own: Sections) -> tuple[str, Sections]:
        if own.get("kind") == IGNORE:
            return _native.veiled(name), {"kind": IGNORE}
        roles = own.keys() - {"kind", "where"}
        keys = {key for key in roles if _native.role_named(key) == IGNORE}
        ignored = {_native.veiled(title) for key in keys for title in titles_of(own[key])}

        def hidden(found: re.Match[str]) -> str:
            title = _native.veiled(found[1])
            return f"[{title}]" if title in ignored else found[0]

        def text(key: str, stated: str) -> str:
            return _native.veiled(stated) if key in keys else re.sub(r"\[(.*?)\]", hidden, stated)

        changed: Sections = {key: [text(key, t) for t in titles_of(own[key])] for key in roles}
        return name, own | changed | ({"where": text("", own["where"])} if "where" in own else {})

    tables = dict(table(*entry) for entry in sections.get("tables", {}).items())
    return {key: value for key, value in (sections | {"tables": tables}).items() if value}


def drafted(name: str, said: Sections, tables: list[Any], questions: list[Question]) -> str:
    """A mapping with what was `said`, the `tables` as they were understood, and what is open."""
    sections: defaultdict[tuple[str, ...], Sections] = defaultdict(dict)
    for key in ("options", "columns", "statuses"):
        sections[key,] |= said.get(key, {})
    doubted = {(a.section, a.value) for question in questions for a in question.answers}
    for table in tables:
        section = ("tables", table["name"])
        sections[section] |= {"kind": table["kind"]} if table["kind"] else {}
        for title, role in table["columns"]:
            if (section, title) not in doubted:
                sections[section].setdefault(role, []).append(title)
    for title, own in said.get("tables", {}).items():
        _keep_own(sections, title, own, is_alone=len(tables) == len(said["tables"]) == 1)
    asked: defaultdict[tuple[str, ...], list[Question]] = defaultdict(list)
    for question in questions:
        asked[_place(question, sections)].append(question)
    paths = (own for path in sections for own in (path, (*path, "titles")))
    parts = (_section(path, sections.get(path, {}), asked[path]) for path in paths)
    return "\n".join([_HEADING.format(name=toml_value(name)), *filter(None, parts)])


def _place(question: Question, sections: Mapping[tuple[str, ...], Any]) -> tuple[str, ...]:
    """The section under which its answers stand. A table that the book lacks gets none."""
    if not question.answers or (first := question.answers[0]).section not in sections:
        return ("options",)
    is_of_column = first.section[0] == "tables" and all(map(_gives_role, question.answers))
    return (*first.section, "titles") if is_of_column else first.section


def _gives_role(answer: Answer) -> bool:
    return answer.column() == (answer.key, answer.value)


def _keep_own(sections: Any, name: str, own: Sections, *, is_alone: bool) -> None:
    """What a table's columns do not show, such as its filter, under the table's own spelling."""
    tables = [path for path in sections if path[0] == "tables"]
    known = (p for p in tables if is_alone or _native.veiled(p[1]) == _native.veiled(name))
    section = sections[next(known, ("tables", name))]
    for key, value in own.items():
        if key in ("kind", "where"):
            section[key] = value
        else:
            titles = section.setdefault(_native.role_named(key), [])
            spelt = {*map(_native.veiled, titles)}
            titles += [t for t in titles_of(value) if _native.veiled(t) not in spelt]


def _section(path: tuple[str, ...], own: Sections, questions: list[Question]) -> str:
    def line(key: str, value: object) -> str:
        one = value[0] if isinstance(value, list) and len(value) == 1 else value
        return f"{toml_key(key)} = {toml_value(one)}"

    lines = [line(*entry) for entry in own.items()]
    for question in questions:
        lines.append(f"# OPEN: {question.with_samples()}")
        for answer in question.answers:
            is_here = answer.section == path[:2]
            place = "" if is_here else f" under {toml_heading(answer.section)}"
            pair = (
                (answer.value, answer.key) if is_here and path[2:] else (answer.key, answer.value)
            )
            remark = (answer.meaning + place).strip()
            lines.append(f"# {line(*pair)}" + (remark and f"  # {remark}"))
    return "\n".join([toml_heading(path), *lines, ""]) if lines else ""
