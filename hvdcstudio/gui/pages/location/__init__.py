"""The Location page."""

from hvdcstudio.gui.pages.location.page import LocationPage
from hvdcstudio.gui.pages.location.trip_locator import TripLocator
from hvdcstudio.gui.shell.interface import Shell

TITLE = "Location"


def attach(shell: Shell) -> None:
    page = LocationPage(shell.session)
    page.refused.connect(shell.show_error)
    trips = TripLocator(shell.session, page)
    trips.failed.connect(shell.show_error)
    shell.add_page(TITLE, page)
    shell.add_command("Study", "&Locate the fault", "Ctrl+L", lambda: shell.show_page(TITLE))
    shell.on_theme_change(page.redraw)
    shell.on_close(trips.close)
