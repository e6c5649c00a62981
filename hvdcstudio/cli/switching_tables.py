"""The transient engine's results as text."""

from hvdcstudio.cli.output import say, table
from hvdcstudio.presentation import clearing as words
from hvdcstudio.presentation.clearing import Json


def simulation(result: Json, written: str) -> None:
    if "timeline" in result:
        table(words.TIMELINE_HEADINGS, map(words.moment_cells, result["timeline"]))
        say()
    say(written)


def clearing(result: Json, with_faults: bool) -> None:
    lines = result["lines"]
    for name, line in lines.items() if with_faults else ():
        say(f"Metallic faults on {name}. {words.FAULT_KEY}")
        table(words.FAULT_HEADINGS, map(words.fault_cells, line["faults"]))
        worst = words.worst_fault(line)
        which = "failing one" if worst["problems"] else "one"
        say(f"\nThe {which} with the greatest current, {worst['type']} at {worst['at']}:")
        table(words.TIMELINE_HEADINGS, map(words.moment_cells, worst["timeline"]))
        say()
    table(words.LINE_HEADINGS, (words.line_cells(*entry) for entry in lines.items()))
    say(f"\n{words.LINE_KEY}\n")
    for entry in lines.items():
        say(words.line_advice(*entry))
    say(f"\n{words.clearing_verdict(result)}")


def lightning(result: Json) -> None:
    if rows := words.lightning_rows(result):
        table(words.LIGHTNING_HEADINGS, rows)
        say()
    say(words.lightning_verdict(result))
