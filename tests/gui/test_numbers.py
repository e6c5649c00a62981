import pytest
from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QDoubleSpinBox

import hvdcstudio as hs
from hvdcstudio.gui.widgets.common import NumberEdit
from tests.gui.driving import type_in

LOCALES = ("de_DE", "en_GB", "fr_FR")


@pytest.fixture
def german():
    usual = QLocale()
    QLocale.setDefault(QLocale("de_DE"))
    yield
    QLocale.setDefault(usual)


def typed(text, locale):
    edit = NumberEdit("Length")
    edit.setLocale(QLocale(locale))
    type_in(edit, text)
    return edit


@pytest.mark.parametrize("locale", LOCALES)
def test_either_decimal_sign_is_read_as_meant(qapp, locale):
    meant = {
        "1.5": 1.5,
        "1,5": 1.5,
        " 0,125": 0.125,
        "−2,5": -2.5,
        "2,2e-8": 2.2e-8,
        "10 000": 1e4,
        ",5": 0.5,
    }
    assert {text: typed(text, locale).value() for text in meant} == meant


@pytest.mark.parametrize("text", ["", "inf", "nan", "1,5,0", "1.500,5", "1 5", "1_5", "12 km"])
def test_what_is_no_number_is_refused_by_the_fields_name(qapp, text):
    with pytest.raises(hs.InputError, match="Length"):
        typed(text, "de_DE").value()


@pytest.mark.parametrize(
    ("locale", "clear", "unclear"), [("de_DE", "1,500", "1.500"), ("en_GB", "1.500", "1,500")]
)
def test_what_could_be_thousands_is_not_guessed(qapp, locale, clear, unclear):
    assert typed(clear, locale).value() == 1.5
    with pytest.raises(hs.InputError, match="could mean 1500 or"):
        typed(unclear, locale).value()


def test_a_shown_value_can_be_edited_in_a_comma_locale(qapp, german):
    edit = NumberEdit("Radius", 25.125)
    assert edit.value() == 25.125
    edit.setText(edit.text().replace("125", "126"))
    assert edit.value() == 25.126


def test_forms_and_tables_take_both_signs_in_german(german, blank):
    blank.files.new("Point to point")
    editor, document = blank.editor, blank.session.document
    editor.choose(("lines", "L1"))
    for text in ("1.5", "2", "1,5"):
        type_in(editor.inspector.line.main.field("breaker_ms"), text)
        assert document.draft.project.lines["L1"].breaker_ms == (2 if text == "2" else 1.5)
    editor.setCurrentIndex(1)
    for text, value in (("1,5", 1.5), ("2.125", 1.5), ("2,125", 2.125), ("1.5", 1.5)):
        editor.catalogues["line_types"].parts.table.item(1, 3).setText(text)
        assert document.draft.value("line_types", "xlpe-320", "layers", 1, "relative_permittivity") == value
    # Qt's own number boxes drop the sign that is foreign to the locale.
    assert not blank.findChildren(QDoubleSpinBox)
