"""The one error type, and the problems that it carries."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong with an input. `text` gives the cause and the remedy."""

    text: str
    key: str = ""
    file: str = ""
    line: int | None = None

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, f"line {self.line}" if self.line else "") if part)
        message = f"{self.key} {self.text}" if self.key else self.text
        return f"{place}: {message}" if place else message


class InputError(Exception):
    """Input that the program cannot use. Its text is meant for the user as it stands."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def file_error(file: object, text: str, line: int | None = None) -> InputError:
    """Return the error for one problem in a file."""
    return InputError(Problem(text, file=str(file), line=line))


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to `word`, or else lists the choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if near := get_close_matches(word[:80].casefold(), by_folded, n=1):
        return f'Did you mean "{by_folded[near[0]]}"?'
    names = list(by_folded.values())
    if not names:
        return "There is none to choose from yet."
    return f"Use one of: {', '.join(names[:12])}{', …' if len(names) > 12 else '.'}"


def require_range(what: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Refuse a value, or NaN, outside its range."""
    if not low <= value <= high:
        raise InputError(f"The {what} is {value:g}{unit}. Give a value from {low:.10g} to {high:.10g}{unit}.")


def require_choice(what: str, word: str, choices: Iterable[str]) -> None:
    """Refuse `word` unless it is one of `choices`."""
    names = list(choices)
    if word not in names:
        raise InputError(f'There is no {what} "{word}". {suggestion(word, names)}')
