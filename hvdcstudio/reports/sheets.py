"""The settings report's chapters on the settings themselves: their values, overrides and derivations."""

from collections.abc import Iterator

from hvdcstudio.numerics.digits import number
from hvdcstudio.presentation.formulas import derivation, typeset
from hvdcstudio.project.model import Project
from hvdcstudio.reports.charts import setting_chart
from hvdcstudio.reports.common import in_pairs
from hvdcstudio.reports.document import Block, Heading, Paragraph, Rich, Section, Table, joined, tagged
from hvdcstudio.scheme.in_force import Change, grid_changes
from hvdcstudio.scheme.settings import Settings
from hvdcstudio.settings.setting import Setting, Sheet


def _each_sheet(settings: Settings) -> Iterator[tuple[str, str, Sheet]]:
    for relay, sheets in settings.relays.items():
        for method, sheet in sheets.items():
            yield relay, method, sheet


def _value(sheet: Sheet, name: str) -> str:
    if sheet.unsuitable or name not in sheet:
        return "–"
    setting = sheet[name]
    # What the user typed keeps all its digits.
    return number(setting.value) if setting.computed is None else tagged("b", f"{setting.value:.10g}")


def value_blocks(project: Project, settings: Settings, remark: str = "") -> list[Block]:
    """Return a table for each line and method, of the relays that have settings."""
    blocks: list[Block] = []
    for line in project.lines:
        own = {str(end): settings.relays.get(str(end), {}) for end in project.ends(line)}
        for method in dict.fromkeys(method for methods in own.values() for method in methods):
            relays = [relay for relay in own if method in own[relay]]
            ends = [settings.relays[relay][method] for relay in relays]
            rows = [
                (
                    name,
                    s.meaning,
                    *(_value(end, name) for end in ends),
                    s.unit,
                    "overridden" * any(name in e and e[name].computed is not None for e in ends),
                )
                for name, s in {
                    name: s for end in ends if not end.unsuitable for name, s in end.items()
                }.items()
            ]
            count = 3 + len(relays) + any(row[-1] for row in rows)
            blocks.append(Heading(f"Line {line}: {method}{remark}"))
            blocks += [
                Paragraph(f"{relay} does not run this method. {end.unsuitable}", "bad")
                for relay, end in zip(relays, ends, strict=True)
                if end.unsuitable
            ]
            headings = ("Setting", "Meaning", *relays, "Unit", "Remark")
            blocks.append(Table(headings[:count], [row[:count] for row in rows], range(2, 2 + len(relays))))
    return blocks


def override_tables(settings: Settings) -> list[Table]:
    rows = [
        (relay, method, name, number(s.computed), f"{s.value:.10g}", s.unit, s.reason)
        for relay, method, sheet in _each_sheet(settings)
        for name, s in sheet.items()
        if s.computed is not None
    ]
    headings = ("Relay", "Method", "Setting", "Computed", "In force", "Unit", "Reason")
    return [Table(headings, rows, (3, 4))] * bool(rows)


def overrides_section(project: Project, settings: Settings) -> Section:
    blocks: list[Block] = [*override_tables(settings)] or [Paragraph("No setting in force is overridden.")]
    if edits := grid_changes(project):
        blocks += [
            Heading("Changes to the project since the settings were applied"),
            Table(("Key", "Then", "Now"), edits),
        ]
    if settings.changes:
        blocks += [
            Heading("Settings in force (old) beside what the formulas give now (new)"),
            Table(Change.HEADINGS, [change.cells() for change in settings.changes], (3, 4)),
        ]
    return Section("Overrides and changes", blocks)


def _explanation(setting: Setting) -> Rich:
    inputs = [
        joined("\xa0=\xa0", Rich(typeset(name)), number(value)) for name, value in setting.inputs.items()
    ]
    override = f"Overridden with {setting.value:.10g} {setting.unit}".strip() + f": {setting.reason}"
    *sides, result = derivation(setting)
    return joined(
        "\n",
        joined(" = ", *map(Rich, [*sides, result.replace(" ", "\xa0")])),
        tagged("small", joined(". ", joined("; ", *inputs), f"Source: {setting.source}.")),
        tagged("b", override * (setting.computed is not None)),
    )


def derivations_section(settings: Settings) -> Section:
    blocks: list[Block] = []
    for relay, method, sheet in _each_sheet(settings):
        if sheet and not sheet.unsuitable:
            rows = [(name, _explanation(setting)) for name, setting in sheet.items()]
            charts = {
                id(s.chart): setting_chart(f"{name} of {relay}", s.chart)
                for name, s in sheet.items()
                if s.chart
            }
            blocks += [
                Heading(f"Relay {relay}: {method}"),
                Table(("Setting", "Formula, inputs and source"), rows),
                *in_pairs(list(charts.values())),
            ]
    return Section("Derivations", blocks)
