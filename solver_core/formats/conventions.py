"""What readers and writers agree on where a format has no syntax of its own."""

import json
import re
from collections.abc import Collection

from solver_core.formats.source import Source
from solver_core.model.errors import InputError
from solver_core.model.problem import Objective

_NO_OBJECTIVE = "no_objective"
_TITLE = "Problem name:"


def objective_label(objective: Objective | None, taken: Collection[str]) -> str:
    """Other programs need an objective, so a model with none gets a placeholder of zeros."""
    label = "obj" if objective else _NO_OBJECTIVE
    while label in taken:
        label += "_"
    return label


def is_placeholder(label: str, objective: Objective) -> bool:
    is_zero = not (objective.costs.low.values.any() or objective.offset.low.values.any())
    return is_zero and label.rstrip("_") == _NO_OBJECTIVE


def in_quotes(name: str) -> str:
    return json.dumps(name, ensure_ascii=not name.isprintable())


def unquoted(word: str) -> str:
    if not word.startswith('"'):
        return word
    try:
        name: str = json.loads(word)
        name.encode()
    except ValueError:
        raise InputError("a name in quotes must be a JSON string of valid Unicode") from None
    return name


def title_comment(name: str, marker: str) -> list[str]:
    plain = name.isprintable() and name == name.strip() and not name.startswith('"')
    return [f"{marker} {_TITLE} {name if plain else in_quotes(name)}"] if name else []


def title_in(source: Source, marker: bytes) -> str:
    """The model's name, from a comment such as CPLEX writes among the first lines."""
    comment = re.escape(marker) + rb"[ \t]*"
    title = _TITLE.encode()
    match = re.match(
        rb"(?>(?:\s|%b(?![ \t]*%b).*)*)%b%b(.*)" % (comment, title, comment, title), source.text
    )
    text = match[1].decode().strip() if match else ""
    try:
        return unquoted(text)
    except InputError:
        return text
