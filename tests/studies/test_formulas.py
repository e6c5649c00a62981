import pytest

from hvdcstudio.presentation.formulas import derivation, margin_bars, typeset, with_numbers
from hvdcstudio.settings.setting import Setting

INPUTS = {"rel₁": 1.2, "ripple": 0.05, "σ": 0.01}


def setting(value, formula="max(rel₁ × √2 × ripple, 6 σ)", inputs=INPUTS):
    return Setting("xi1_pu", value, "p.u.", "Start", formula, inputs)


@pytest.mark.parametrize(
    ("plain", "rich"),
    [
        ("K_min / Zc", "<i>K</i><sub>min</sub> / <i>Z</i><sub>c</sub>"),
        ("e^(−t/τ₀)", "<i>e</i><sup>−<i>t</i>/<i>τ</i><sub>0</sub></sup>"),
        ("a line's 5 ms in p.u. <b>", "a line's 5 ms in p.u. &lt;b&gt;"),
    ],
)
def test_symbols_are_typeset_and_words_stay_words(plain, rich):
    assert typeset(plain) == rich


def test_numbers_are_put_in_only_where_they_give_the_value():
    assert derivation(setting(0.08485))[2:] == ["max(1.2 × √2 × 0.05, 6 × 0.01)", "0.08485 p.u."]
    assert with_numbers(setting(0.09)) == ""
    assert (
        with_numbers(setting(1, "length / speed", {"length in km": 200, "speed in km/ms": 200}))
        == "200 / 200"
    )
    assert with_numbers(setting(1, "__import__('os')")) == ""


def test_a_margin_shows_each_term_and_the_level_without_its_factor():
    assert dict(margin_bars(setting(0.08485))) == pytest.approx(
        {"√2 × ripple": 0.070711, "rel₁ × √2 × ripple": 0.084853, "6 σ": 0.06}, rel=1e-4
    )


def test_a_setting_between_two_levels_shows_both():
    between = setting(0.5, "(outside + inside) / 2", {"outside": 0.2, "inside": 0.8})
    assert margin_bars(between) == [("outside", 0.2), ("inside", 0.8)]
