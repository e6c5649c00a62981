"""The transient engine's studies: clearing, lightning, and one event with the relays in the loop."""

from hvdcstudio.gui.pages.clearing.page import ClearingPage
from hvdcstudio.gui.shell.interface import Shell
from hvdcstudio.records.record import Record

TITLE = "Clearing"


def attach(shell: Shell) -> None:
    page = ClearingPage(shell.session)

    def study() -> None:
        shell.show_page(TITLE)
        page.setCurrentWidget(page.clearing)
        page.clearing.start()

    def show_waveforms(record: Record) -> None:
        shell.show_page("Waveforms")
        shell.session.replay_records([record])

    page.one_event.record_chosen.connect(show_waveforms)
    shell.add_page(TITLE, page)
    shell.add_command("Study", "Study c&learing", "", study)
