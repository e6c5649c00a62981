"""The rich text beside the table of settings. A link names a row of the sheet, or the case that decided one."""

from html import escape

from hvdcstudio.gui.widgets.theme import colour
from hvdcstudio.numerics.digits import number
from hvdcstudio.presentation.chain import chain_rows
from hvdcstudio.presentation.formulas import FACTS, derivation, typeset
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.settings.setting import Setting
from hvdcstudio.settings.sheet import Sheet

_WORDY = 60


def _remarks(sheet: Sheet) -> str:
    return "".join(f'<p style="color:{colour("warning").name()}">⚠ {escape(n)}</p>' for n in sheet.remarks)


def _link(scheme: str, row: Setting, text: str) -> str:
    return f'<a href="{scheme}:{escape(row.name)}" style="color:{colour("p").name()}">{text}</a>'


def _case(row: Setting, can_open: bool) -> str:
    return _link("case", row, escape(str(row.case))) if can_open else escape(str(row.case))


def _inputs(setting: Setting, sheet: Sheet, can_open: bool) -> str:
    rows, lines = {row.symbol: row for row in sheet.sources_of(setting)}, []
    for name, value in setting.expression.inputs.items():
        symbol, unit, about = typeset(name), "", escape(FACTS.get(name, ""))
        if row := rows.get(name):
            symbol, unit, about = _link("row", row, symbol), row.unit, escape(row.meaning)
            about += f": {_case(row, can_open)}" if row.case else ""
        shown = escape(f"{number(value)} {unit}".strip()).replace(" ", "&nbsp;")
        lines.append(f"<tr><td>{symbol}</td><td>=&nbsp;{shown}&nbsp;</td><td>{about}</td></tr>")
    return f'<table cellspacing="3">{"".join(lines)}</table>' * bool(lines)


def of_setting(setting: Setting, sheet: Sheet, can_open: bool) -> str:
    name, *sides, result = derivation(setting)
    size = "medium" if len(setting.formula) > _WORDY else "large"
    rows = "".join(
        f"<tr><td>{name * (not k)}</td><td>=</td><td>{side}</td></tr>"
        for k, side in enumerate([*sides, f"<b>{result}</b>"])
    )
    value = escape(f"{number(setting.value)} {setting.unit}")
    parts = [
        f"<b>{escape(setting.meaning)}</b>",
        f'<table cellspacing="4" style="font-family:Cambria,serif; font-size:{size}; margin:4px">{rows}</table>',
        f"<p><b>Overridden with {value}:</b> {escape(setting.reason)}</p>" * bool(setting.reason),
        _inputs(setting, sheet, can_open),
        f"<p>Deciding case: {_case(setting, can_open)}</p>" * bool(setting.case),
        f'<p style="color:{colour("faint").name()}">Source: {escape(setting.source)}</p>',
    ]
    return "".join(parts) + _remarks(sheet)


def of_sheet(sheet: Sheet, checksum: str) -> str:
    """Return what a sheet is for. `checksum` is that of the relay's whole configuration, if it runs this method."""
    about = escape(METHODS[sheet.method].summary) if sheet.method in METHODS else "Constants of the line."
    facts = (
        {"Role": sheet.role, **chain_rows(sheet.chain), "The relay's checksum": checksum} if checksum else {}
    )
    rows = "".join(
        f"<tr><td>{escape(name)}&nbsp;&nbsp;</td><td>{escape(text)}</td></tr>" for name, text in facts.items()
    )
    return (
        f'<b>{escape(sheet.method)}</b><p>{about}</p><table cellspacing="3">{rows}</table>{_remarks(sheet)}'
    )
