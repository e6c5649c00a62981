"""The transient engine's results as text."""

from hvdcstudio.cli.output import say, table
from hvdcstudio.studies import clearing_words as words
from hvdcstudio.studies.clearing_words import Json


def simulation(result: Json, written: str) -> None:
    if "timeline" in result:
        table(words.TIMELINE_HEADINGS, map(words.moment_cells, result["timeline"]))
        say()
    say(written)
