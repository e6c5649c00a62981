"""Putting what is wrong with a project into words, with its key and line."""

import json
import re
from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from hvdcstudio.errors import Problem, suggestion
from hvdcstudio.grid.findings import Finding, Key

_NAME = r"""(?:[^\s.="'\[\]{},#]+|"[^"]*"|'[^']*')"""
_DOTTED = rf"{_NAME}(?:\s*\.\s*{_NAME})*"
_HEADER = re.compile(rf"\s*(\[\[?)\s*({_DOTTED})\s*\]")
_ASSIGNMENT = re.compile(rf"\s*({_DOTTED})\s*=")
_EXPECTED = {
    "float_type": "a number, without quotes or a unit",
    "finite_number": "a finite number",
    "int_type": "a whole number, without quotes or a point",
    "bool_type": "true or false, without quotes",
    "string_type": "text in quotes",
    "string_too_short": "some text",
    "tuple_type": "a list in square brackets",
    "dict_type": "a table",
    "model_type": "a table",
    "model_attributes_type": "a table",
}


def shown(value: object) -> str:
    """Return a value much as the user typed it."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 60 else f"{text[:57]}…"


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def _fields(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """Return a table's fields by their keys in the file."""
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _table_at(model: type[BaseModel], path: Key) -> tuple[type[BaseModel], Key]:
    """Return the table that holds a pydantic path's last key, and the path without pydantic's union tags."""
    key: list[str | int] = []
    rest = list(path)
    while len(rest) > 1:
        key.append(rest.pop(0))
        annotation = _fields(model)[str(key[-1])].annotation
        if not (inner := list(_models(annotation))):
            break
        while len(rest) > 1 and get_origin(annotation) in (dict, tuple):
            key.append(rest.pop(0))
            annotation = get_args(annotation)[get_origin(annotation) is dict]
        if len(inner) > 1 and len(rest) > 1:
            tag = rest.pop(0)
            inner = [m for m in inner if tag in get_args(m.model_fields["kind"].annotation)]
        model = inner[0]
    return model, (*key, *rest)


def _range(model: type[BaseModel], name: str | int, context: dict[str, Any]) -> str:
    limits = dict(context)
    if field := _fields(model).get(str(name)):
        limits |= {k: getattr(m, k) for m in field.metadata for k in ("ge", "le") if hasattr(m, k)}
    if "ge" in limits and "le" in limits:
        return f"from {limits['ge']:g} to {limits['le']:g}"
    return f"of at least {limits['ge']:g}" if "ge" in limits else f"of at most {limits['le']:g}"


def _explain(model: type[BaseModel], error: Any) -> Finding:
    table, key = _table_at(model, error["loc"])
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "missing":
        return Finding(key, "is missing. Add it.")
    if kind == "extra_forbidden":
        return Finding(key, f"is not a known key. {suggestion(str(key[-1]), _fields(table))}")
    if kind == "union_tag_not_found":
        return Finding((*key, "kind"), 'is missing. Add it: "cable", "overhead" or "constant".')
    if kind in ("literal_error", "union_tag_invalid"):
        if kind == "union_tag_invalid":
            key, value = (*key, "kind"), context["tag"]
        choices = re.findall("'([^']*)'", context.get("expected") or context["expected_tags"])
        return Finding(key, f"is {shown(value)}, which is not known. {suggestion(str(value), choices)}")
    if kind in ("greater_than_equal", "less_than_equal"):
        return Finding(
            key, f"is {shown(value)}. Check its unit, and give a value {_range(table, key[-1], context)}."
        )
    if kind == "too_short":
        return Finding(key, f"has {len(value)} entries. Give at least {context['min_length']}.")
    if kind == "too_long":
        return Finding(key, f"has {len(value)} entries. Give at most {context['max_length']}.")
    return Finding(key, f"is {shown(value)}. Give {_EXPECTED.get(kind, 'another value: ' + error['msg'])}.")


def explain(model: type[BaseModel], failure: ValidationError) -> list[Finding]:
    """Return pydantic's errors as findings, each cause once."""
    # pydantic counts a list's bad entries as absent, and then also calls the list too short.
    errors = [
        e for e in failure.errors() if e["type"] != "too_short" or len(e["input"]) < e["ctx"]["min_length"]
    ]
    return without_misspelt([_explain(model, error) for error in errors])


def without_misspelt(findings: list[Finding]) -> list[Finding]:
    """Drop the finding that a key is missing where another says that it is misspelt."""
    meant = {(*f.key[:-1], m[1]) for f in findings if (m := re.search(r'key\. Did you mean "(.*)"', f.text))}
    return [f for f in findings if not (f.key in meant and f.text.startswith("is missing"))]


def _split(text: str) -> Key:
    return tuple(name.strip("\"'") for name in re.findall(_NAME, text))


def _key_lines(text: str) -> dict[Key, int]:
    """Return the line of each table, key and inline table. The TOML parsers keep no positions."""
    lines: dict[Key, int] = {}
    counts: dict[Key, int] = {}
    table: Key = ()
    key: Key = ()

    def next_entry(of: Key) -> Key:
        counts[of] = counts.get(of, -1) + 1
        return (*of, counts[of])

    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            key = table = next_entry(_split(header[2])) if header[1] == "[[" else _split(header[2])
        elif assignment := _ASSIGNMENT.match(line):
            key = table + _split(assignment[1])
        for length in range(1, len(key) + 1):
            lines.setdefault(key[:length], number)
        for _ in range(line.partition("#")[0].count("{")):
            lines[next_entry(key)] = number
    return lines


def dotted(key: Key) -> str:
    """Return a key as users read it. List entries count from 1."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


def locate(findings: list[Finding], file: str, text: str) -> list[Problem]:
    """Return the findings as problems, in the order of the file."""
    lines = _key_lines(text)

    def line_of(key: Key) -> int | None:
        return next((lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in lines), None)

    problems = [Problem(f.text, dotted(f.key), file, line_of(f.key)) for f in findings]
    return sorted(problems, key=lambda problem: problem.line or 0)
