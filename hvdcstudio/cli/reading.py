"""The options that say how to read a record's file, for every command that takes one."""

from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from hvdcstudio.errors import InputError, require_choice

Encoding = Annotated[str | None, typer.Option(help="The encoding of its names, if they look wrong.")]
Dat = Annotated[Path | None, typer.Option(help="The DAT of a COMTRADE CFG, if it has another name.")]
RateKhz = Annotated[
    float | None, typer.Option(help="Time the rows at this rate, not by the file's own time.")
]
Read = Annotated[
    list[str] | None,
    typer.Option(
        "--read",
        metavar="KEY=VALUE",
        help="Correct how it is read: delimiter, decimal, data_line, names_line, units_line, time_column, "
        "time_unit, date_order, run or sheet. inspect shows what was detected.",
    ),
]
Maps = Annotated[list[str] | None, typer.Option("--map", help="Use this channel map, for each file.")]
_WHOLE = ("run", "data_line", "names_line", "units_line", "time_column")


def pairs(texts: list[str], example: str) -> dict[str, str]:
    """Return the keys and values in texts of the form KEY=VALUE."""
    for text in texts:
        if "=" not in text:
            raise InputError(f'"{text}" is no KEY=VALUE. Write it like {example}.')
    return {
        key.strip().lower().replace("-", "_"): value.strip()
        for key, _, value in (t.partition("=") for t in texts)
    }


def number(key: str, text: str, kind: type[float]) -> Any:
    try:
        return kind(text)
    except ValueError:
        raise InputError(f'{key} is "{text}". Give a {"whole " * (kind is int)}number.') from None


def choices(
    encoding: str | None, dat: Path | None, rate_khz: float | None, read: list[str] | None
) -> dict[str, Any]:
    """Return the keywords for `read_record`."""
    from hvdcstudio.records.choices import DECIMALS, DELIMITERS, Choices

    found: dict[str, Any] = {
        "encoding": encoding,
        "dat": dat,
        "rate_hz": None if rate_khz is None else 1e3 * rate_khz,
    }
    for key, value in pairs(read or [], "delimiter=semicolon").items():
        require_choice("choice", key, (field.name for field in fields(Choices)))
        marks = {
            mark: name for name, mark in {"delimiter": DELIMITERS, "decimal": DECIMALS}.get(key, {}).items()
        }
        kind = int if key in _WHOLE else float if key == "rate_hz" else None
        found[key] = number(key, value, kind) if kind else marks.get(value, value)
    Choices(**found)  # a wrong choice stops a batch before its first record
    return found
