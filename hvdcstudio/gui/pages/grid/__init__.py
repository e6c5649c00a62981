"""The Grid page: the editor of the network and its data."""

from hvdcstudio.gui.pages.grid.page import GridEditor
from hvdcstudio.gui.shell.hints import INCOMPLETE
from hvdcstudio.gui.shell.interface import Shell

TITLE = "Grid"


def attach(shell: Shell) -> GridEditor:
    session = shell.session

    def post_notice() -> None:
        lacking = bool(session.document.draft) and not session.project and shell.page not in ("Start", TITLE)
        shell.notices.post(
            "grid", INCOMPLETE * lacking, {"Show what it needs": lambda: shell.show_page(TITLE)}
        )

    shell.add_page(TITLE, page := GridEditor(session.document))
    session.project_changed.connect(post_notice)
    shell.on_page_change(post_notice)
    shell.on_theme_change(page.refresh)
    return page
