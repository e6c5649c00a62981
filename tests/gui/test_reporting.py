from PySide6.QtWidgets import QFileDialog, QMessageBox

import hvdcstudio as hs
from tests.gui.driving import trigger
from tests.reports.reading import text_of


def test_the_settings_report_takes_the_windows_verification(window, monkeypatch, tmp_path):
    window.session.verification = hs.verify(window.session.project, cases=120)
    monkeypatch.setattr(
        QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "rev 1.2"), "Web page (*.html)")
    )
    trigger(window, "Study clearing and lightning for that report")
    trigger(window, "Settings report…")
    window.settle()
    assert "trips in 120 cases" in text_of(tmp_path / "rev 1.2.html")
    assert "rev 1.2.html" in window.findChild(QMessageBox).text()
