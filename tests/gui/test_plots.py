"""The plots alone, judged by their pixels. Most cases are faults that users met in other viewers."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QWheelEvent
from PySide6.QtWidgets import QApplication

from hvdcstudio.gui.plots.waveforms.cursors import readings
from hvdcstudio.gui.plots.waveforms.painting import PlotLayout
from hvdcstudio.gui.plots.waveforms.stack import WaveStack
from hvdcstudio.gui.widgets.theme import apply_theme
from hvdcstudio.presentation.waveforms import PlotSpec, Series

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


@pytest.fixture
def plot(qtbot):
    def show(values, rate_hz=1e6, **options):
        apply_theme(False)
        stack, time_s = WaveStack(), np.arange(len(values)) / rate_hz
        qtbot.addWidget(stack)
        stack.resize(800, 300)
        stack.show()
        series = Series("u", time_s, values.view, "p", **options)
        stack.show_plots([PlotSpec("Voltage", "kV", [series])], [], (0.0, 1e3 * time_s[-1]))
        qtbot.waitUntil(lambda: series.is_ready and not stack.background.busy)
        return stack

    return show


def inked(stack):
    """Return which pixels of the plot have the curve's orange."""
    image = stack.viewport().grab(stack.sheet.rows()[0][1].toRect()).toImage()
    image = image.convertToFormat(QImage.Format.Format_RGBX8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4).astype(int)
    return pixels[..., 0] - pixels[..., 2] > 60


def test_a_sine_is_drawn_once_and_stays(plot, qtbot, monkeypatch):
    stack = plot(np.sin(np.linspace(0, 2 * np.pi, 100)))
    ink = inked(stack)
    assert ink.any(axis=0).mean() > 0.99
    assert np.flatnonzero(ink[ink.any(axis=1).argmax()]).mean() / ink.shape[1] == pytest.approx(
        0.25, abs=0.02
    )
    monkeypatch.setattr(PlotLayout, "paint", lambda *_: pytest.fail("painted again"))
    qtbot.wait(50)
    assert np.array_equal(inked(stack), ink)


@pytest.mark.parametrize("stepped", [False, True])
def test_one_sample_in_a_million_shows_at_every_zoom(plot, stepped):
    values = np.zeros(1_000_000, np.uint8 if stepped else float)
    values[654_321] = 1
    stack = plot(values, stepped=stepped, style=1)
    for width in np.geomspace(1000, 0.01, 12):
        for share in (0.05, 0.5, 0.9):
            stack.set_view(654.321 - share * width, 654.321 + (1 - share) * width)
            ink, (start, stop) = inked(stack), stack.scene.view
            column = round((654.321 - start) / (stop - start) * ink.shape[1])
            assert ink[: len(ink) // 4, column - 6 : column + 7].any()


def test_two_points_a_microsecond_apart_fill_the_view(plot, qtbot):
    stack = plot(np.array([0.0, 1.0]))
    for _ in range(2):
        ink = inked(stack)
        assert ink.any(axis=0).mean() > 0.99
        assert ink.any(axis=1).mean() > 0.8
        stack.set_view(0, 1e-4)
        qtbot.keyClick(stack, Qt.Key.Key_Home)


def test_a_missing_value_is_a_break_and_no_spike(plot):
    values = np.full(21, 5.0)
    values[10] = np.nan
    ink = inked(plot(values))
    assert ink.any(axis=1).sum() <= 3
    assert ink.any(axis=0).mean() == pytest.approx(0.9, abs=0.01)


def test_only_samples_in_view_are_marked(plot):
    stack = plot(np.sin(np.arange(1e6)))
    stack.scene.markers = True
    for view, marked in (((500.0005, 500.0305), 30), ((0, 1000), 0)):
        stack.set_view(*view)
        inked(stack)
        assert stack.sheet.marked == marked


def test_cursors_read_samples_and_move_without_drawing_the_curves(plot, qtbot, monkeypatch):
    stack = plot(3.0 * np.arange(11), rate_hz=1e3)
    qtbot.keyClick(stack, Qt.Key.Key_A)
    inked(stack)
    monkeypatch.setattr(PlotLayout, "paint", lambda *_: pytest.fail("painted again"))

    def at(time_ms):
        return QPoint(round(stack.sheet.time_axes.x(time_ms)), 100)

    qtbot.mouseClick(stack.viewport(), LEFT, pos=at(1.2))
    qtbot.mouseClick(stack.viewport(), RIGHT, pos=at(4.9))
    qtbot.mousePress(stack.viewport(), LEFT, pos=at(5))
    qtbot.mouseMove(stack.viewport(), at(8.1))
    qtbot.mouseRelease(stack.viewport(), LEFT, pos=at(8.1))
    qtbot.keyClick(stack, Qt.Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)
    inked(stack)
    assert stack.scene.cursors == pytest.approx([1, 9])
    assert readings(stack.plots[0].series[0], stack.scene.cursors) == (3, 27, 24)


def test_the_wheel_zooms_about_the_pointer_and_a_drag_pans(plot, qtbot):
    stack = plot(np.arange(1001.0), rate_hz=1e4)
    point = QPointF(stack.sheet.time_axes.x(25), 100)
    still = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(stack.viewport(), QWheelEvent(point, point, QPoint(), QPoint(0, 120), *still))
    assert stack.scene.view == pytest.approx((5, 85))
    qtbot.mousePress(stack.viewport(), LEFT, pos=QPoint(700, 100))
    qtbot.mouseMove(stack.viewport(), QPoint(100, 100))
    qtbot.mouseRelease(stack.viewport(), LEFT, pos=QPoint(100, 100))
    assert stack.scene.view == pytest.approx((20, 100))


def test_a_click_on_a_name_makes_its_curve_bold(plot, qtbot):
    stack = plot(np.sin(np.linspace(0, 6, 100_000)))
    plain = inked(stack).sum()
    qtbot.mouseClick(stack.viewport(), LEFT, pos=stack.sheet.keys[0][0].center().toPoint())
    assert inked(stack).sum() > 1.6 * plain


def test_only_whole_plots_show_and_a_chosen_one_stays_until_the_user_scrolls(plot, qtbot):
    stack = plot(np.arange(100.0))
    specs = [PlotSpec(f"Bay {k}", "kV", stack.plots[0].series * (1 + k % 6)) for k in range(12)]
    stack.show_plots(specs, [], stack.scene.view)
    stack.scroll_to(specs[11])
    stack.show_cursors(True)
    seen = [stack.sheet.rows()]
    for _ in specs:
        qtbot.keyClick(stack, Qt.Key.Key_Up)
        seen.append(stack.sheet.rows())
    stack.show_cursors(False)
    assert (seen[0][-1][0], stack.sheet.rows()[0][0]) == (specs[11], specs[0])
    assert {spec for rows in seen for spec, _ in rows} == set(specs)
    assert all(stack.sheet.area.height() >= box.bottom() > box.top() > 0 for rows in seen for _, box in rows)
