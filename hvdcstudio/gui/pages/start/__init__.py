"""The Start page: new grids, examples and recent projects."""

from hvdcstudio.gui.pages.start.page import Welcome
from hvdcstudio.gui.shell.interface import Shell

TITLE = "Start"


def attach(shell: Shell) -> Welcome:
    shell.add_page(TITLE, page := Welcome())
    page.template_chosen.connect(shell.files.new)
    page.file_chosen.connect(shell.files.open)
    page.open.clicked.connect(shell.files.choose)
    page.manual.clicked.connect(shell.open_manual)
    page.show_recent(shell.memory.recent)
    shell.files.recent_changed.connect(lambda: page.show_recent(shell.memory.recent))
    return page
