"""What a file leaves open, in the words of whoever asked: options, keywords or a mapping's lines.

The native reader gives each question as data. An answer is one line of a mapping.
"""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from enum import Enum
from typing import Any, NamedTuple

from jspqa._text import counted, printable

_MAX_LISTED = 40
# No --column can say these: the last two are answered with formulas.
_ONLY_IN_MAPPINGS = ("kind", "where", "closed")
# The options of a mapping that are also flags, each with its keyword.
_KEYWORDS = {"from": "begin", "unit": "unit", "date-order": "date_order", "code-page": "encoding"}


class Answer(NamedTuple):
    """`section` is the path of its table in a mapping, such as ("tables", "Orders")."""

    section: tuple[str, ...]
    key: str
    value: str
    meaning: str = ""

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Answer:
        section = stored["section"]
        path = (section,) if isinstance(section, str) else ("tables", section["tables"])
        return cls(path, stored["key"], stored["value"], stored["meaning"])

    def column(self) -> tuple[str, str] | None:
        """The role and the title that say the same for every table, if any do."""
        match self:
            case ("tables", name), "kind", "ignore", _:
                return "ignore", name
            case ("tables", _) | ("columns",), key, value, _ if key not in _ONLY_IN_MAPPINGS:
                return key, value
        return None


class Question(NamedTuple):
    text: str
    samples: Sequence[str] = ()
    answers: Sequence[Answer] = ()

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Question:
        return cls(stored["text"], stored["samples"], [*map(Answer.from_json, stored["answers"])])

    def with_samples(self) -> str:
        return printable(f"{self.text} ({', '.join(self.samples)})" if self.samples else self.text)


class Words(Enum):
    COMMAND = "command"
    PYTHON = "python"

    def line(self, answer: Answer, *, has_mapping: bool = False) -> str:
        """An option or a keyword if there is one, unless the user keeps a mapping anyway."""
        is_command, value = self is Words.COMMAND, toml_value(answer.value)
        if answer.section == ("options",) and answer.key in _KEYWORDS:
            keyword = f"{_KEYWORDS[answer.key]}={value}"
            return f"--{answer.key} {answer.value}" if is_command else keyword
        if (column := answer.column()) and not has_mapping:
            flag = "--column " + _for_shell("=".join(column))
            return (
                flag if is_command else f"columns={json.dumps(dict([column]), ensure_ascii=False)}"
            )
        return f"{toml_heading(answer.section)} {toml_key(answer.key)} = {value}"

    def assumption(self, question: Question) -> str:
        return f"{question.text}; if not, say so as in {self.line(question.answers[0])}"

    def message(self, questions: Sequence[Question], fault: str, *, has_mapping: bool) -> str:
        """All that is open, with the lines that would settle each."""
        lines = [f"{counted(len(questions), 'question')} could change the plan"]
        for number, question in enumerate(questions[:_MAX_LISTED], 1):
            lines.append(f"{number:2}. {question.with_samples()}")
            for answer in question.answers:
                meaning = answer.meaning and f"  # {answer.meaning}"
                lines.append(
                    printable(f"      {self.line(answer, has_mapping=has_mapping)}{meaning}")
                )
        if more := questions[_MAX_LISTED:]:
            lines.append(f"    ... and {len(more)} more")
        if fault:
            lines.append(f"Beyond that, {fault}")
        return "\n".join([*lines, *self._advice(questions, has_mapping)])

    def _advice(self, questions: Sequence[Question], has_mapping: bool) -> list[str]:
        answers = [answer for question in questions for answer in question.answers]
        option = "--mapping shop.toml" if self is Words.COMMAND else 'mapping="shop.toml"'
        advice = []
        if not has_mapping and any(answer.key not in _KEYWORDS for answer in answers):
            advice.append(
                f"To answer once: `jspqa map FILE -o shop.toml`, edit that, and give {option}."
            )
        if sum("ignore" in (answer.key, answer.value) for answer in answers) > 1:
            rest = self.line(Answer(("columns",), "ignore", "*"), has_mapping=has_mapping)
            advice.append(f"{rest} plans without all that is left.")
        return advice


def toml_value(value: object) -> str:
    """JSON's text, numbers and lists of those are TOML's too."""
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def toml_heading(section: Sequence[str]) -> str:
    return f"[{'.'.join(map(toml_key, section))}]"


def _for_shell(text: str) -> str:
    """Double quotes serve Unix and Windows, but leave some marks their meaning to a shell."""
    if re.search(r'["$`!\\]', text):
        return "'" + text.replace("'", "'\\''") + "'"
    return f'"{text}"'
