"""A setting's formula for people: typeset, with its numbers put in, and taken apart into its margins.

The rich text uses only <i>, <sub> and <sup>, which Qt, browsers and PDF paragraphs all read.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from html import escape

from hvdcstudio.numerics.digits import number
from hvdcstudio.settings.setting import Setting

_LOWERED = "₀₁₂₃₄₅₆₇₈₉ᵢ"
_RAISED = str.maketrans(_LOWERED, "0123456789i")
_GREEK = {"xi": "ξ", "tau": "τ"}
_PIECE = re.compile(
    r"\^\((?P<power>[^()]*)\)"
    r"|(?<![\w'])(?P<stem>[A-Za-z])(?:_(?P<tail>[a-z]+)|(?<=[ZT])(?P<letter>[cs]))(?!\w)"
    rf"|(?P<lowered>[{_LOWERED}]+)"
    rf"|(?<![^\W{_LOWERED}])(?<!['.;])(?P<symbol>[α-ωb-zA-Z])(?![^\W{_LOWERED}]|\.\w)"
)
_SIGNS = {"×": "*", "−": "-", "⅔": "(2/3)", "°": "", "π": repr(math.pi), " ms": "", " kV": ""}
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_CHOICES = {"max": max, "min": min}
_LONGEST = 400


def typeset(formula: str) -> str:
    """Return a formula as rich text. Whatever else it holds stays text."""

    def piece(found: re.Match[str]) -> str:
        if found["power"] is not None:
            return f"<sup>{_PIECE.sub(piece, found['power'])}</sup>"
        if found["stem"]:
            return f"<i>{found['stem']}</i><sub>{found['tail'] or found['letter']}</sub>"
        if found["lowered"]:
            return f"<sub>{found['lowered'].translate(_RAISED)}</sub>"
        return f"<i>{found['symbol']}</i>"

    return _PIECE.sub(piece, escape(formula, quote=False))


def symbol(name: str) -> str:
    """Return a setting's name as rich text: the papers' symbol where it has one."""
    if found := re.match(r"(xi|tau|k|p)(?:(\d)(?:_|$)|_(min|max|set_both|set)_|_us_)", name):
        index = (found[2] or found[3] or "").replace("_", ", ")
        return f"<i>{_GREEK.get(found[1], found[1])}</i>" + f"<sub>{index}</sub>" * bool(index)
    return escape(name, quote=False)


def _put_in(formula: str, inputs: Mapping[str, float | str], write: Callable[[float], str]) -> str:
    """Return a formula with numbers for its names. "length in km" is the input that it calls "length"."""
    values = {}
    for name, value in inputs.items():
        try:
            values[re.sub(r" in \S+$", "", name)] = float(value)
        except ValueError:
            continue
    if not values:
        return formula
    names = "|".join(map(re.escape, sorted(values, key=len, reverse=True)))

    def numeral(found: re.Match[str]) -> str:
        value = values[found[2]]
        return f"{found[1]}× " * bool(found[1]) + (f"({write(value)})" if value < 0 else write(value))

    return re.sub(rf"(\d )?(?<!\w)({names})(?!\w)", numeral, formula)


def _worked_out(node: ast.expr) -> float:
    match node:
        case ast.Constant(value=int() | float() as value):
            return float(value)
        case ast.UnaryOp(op=ast.USub(), operand=inner):
            return -_worked_out(inner)
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_worked_out(left), _worked_out(right))
        case ast.Call(func=ast.Name(id=name), args=terms) if name in _CHOICES:
            return _CHOICES[name](map(_worked_out, terms))
    raise ValueError("not arithmetic")


def _value(formula: str, inputs: Mapping[str, float | str]) -> float | None:
    """Return what a formula gives, or None where it is words and not plain arithmetic."""
    text = re.sub(r"√(\d+)", lambda root: repr(math.sqrt(float(root[1]))), _put_in(formula, inputs, repr))
    for sign, meaning in _SIGNS.items():
        text = text.replace(sign, meaning)
    if len(text) > _LONGEST or not re.fullmatch(r"(?:[\d\s.,+*/()e-]|max|min)+", text):
        return None
    try:
        return _worked_out(ast.parse(text.strip(), mode="eval").body)
    except (SyntaxError, ValueError, ArithmeticError):
        return None


def _arithmetic(setting: Setting) -> str:
    """Return the formula without its remarks, if its inputs give the setting's value, or else nothing."""
    formula = re.split(r"; |, (?:for|where|with|at) ", setting.formula)[0]
    found = _value(formula, setting.inputs)
    result = setting.value if setting.computed is None else setting.computed
    return formula if found is not None and math.isclose(found, result, rel_tol=1e-3) else ""


def with_numbers(setting: Setting) -> str:
    """Return the formula, as plain text, with its numbers put in. It is empty unless they give the value."""
    return _put_in(_arithmetic(setting), setting.inputs, number)


def derivation(setting: Setting) -> list[str]:
    """Return the sides of a setting's equation as rich text: symbol, formula, numbers put in, and result."""
    result = setting.value if setting.computed is None else setting.computed
    sides = [typeset(setting.formula), escape(with_numbers(setting), quote=False)]
    return [symbol(setting.name), *filter(None, sides), escape(f"{number(result)} {setting.unit}".strip())]


def _terms(formula: str) -> list[str]:
    """Return the formula once for each term of its first `max` or `min`, with that term alone."""
    if not (choice := re.search(r"\b(?:max|min)\(", formula)):
        return [formula]
    depth, start, terms = 1, choice.end(), []
    for at in range(choice.end(), len(formula)):
        depth += {"(": 1, ")": -1}.get(formula[at], 0)
        if not depth or (depth == 1 and formula[at] == ","):
            terms.append(formula[start:at].strip())
            start = at + 1
        if not depth:
            break
    before, after = formula[: choice.start()], formula[start:]
    return [f"{before}({t}){after}" if (before or after) and " " in t else before + t + after for t in terms]


def _levels(formula: str, unit: str) -> list[str]:
    """Return the two levels that a setting lies between, the parts of its sum, or the rating that it scales."""
    if between := re.fullmatch(r"\(([^()+]+) \+ ([^()+]+)\) / 2", formula):
        return list(between.groups())
    if " + " in formula and "(" not in formula:
        return formula.split(" + ")
    return formula.split(" × ")[1:] if unit in ("kA", "kV") and formula.count(" × ") == 1 else []


def margin_bars(setting: Setting) -> list[tuple[str, float]]:
    """Return the levels that a setting is set against, in its unit, each with its term as plain text."""
    bars: dict[str, float | None] = {}
    if isinstance(worst := setting.inputs.get("worst outside"), float):
        bars["worst outside"] = worst
    formula = _arithmetic(setting)
    terms = _terms(formula) if formula else []
    for term in terms:
        if not bars and (bare := re.sub(rf"\brel[{_LOWERED}]? × ", "", term)) != term:
            bars[bare] = _value(bare, setting.inputs)
        if len(terms) > 1:
            bars[term] = _value(term, setting.inputs)
    if not bars and "σ" in formula and isinstance(noise := setting.inputs.get("σ"), float):
        bars["σ of the noise"] = noise
    bars = bars or {term: _value(term, setting.inputs) for term in _levels(formula, setting.unit)}
    if setting.computed is not None:
        bars["computed"] = setting.computed
    return [(term, value) for term, value in bars.items() if value is not None]
