"""The pole ratio: a setting that lies midway between two kinds of fault."""

from collections.abc import Sequence

import numpy as np

from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.protection.calculation.survey import Case, deciding_case
from hvdcstudio.settings.formula import Procedure, Symbol
from hvdcstudio.settings.sheet import Sheet


def _extreme(sheet: Sheet, cases: Sequence[Case], ratios: Reals, poles: int) -> Symbol:
    """Enter the greatest ratio for faults on two poles, or the least for one. With no value, the ideal stands in."""
    name, word, which, sign = (
        ("one_pole", "least", "one pole", -1),
        ("both_poles", "greatest", "both poles", 1),
    )[poles - 1]
    own = np.fmax.reduce(sign * ratios.reshape(len(cases), -1), axis=1)
    own[[len(fault.poles) != poles for _, fault in cases]] = np.nan
    worst = None if np.isnan(own).all() else int(np.nanargmax(own))
    return sheet.intermediate(
        f"{name}_ratio",
        Procedure(
            f"{word} over simulated faults on the line",
            2 - poles if worst is None else sign * own[worst],
            {"faults": len(cases)},
        ),
        f"The {word} ratio for a fault on {which}",
        symbol=f"r_{poles}",
        case=None if worst is None else deciding_case(cases[worst]),
    )


def add_pole_ratio(sheet: Sheet, meaning: str, cases: Sequence[Case], ratios: Reals) -> None:
    """Enter the ratio that parts faults on one pole from those on both. `ratios` go by case, and NaN is none."""
    both, one = (_extreme(sheet, cases, ratios, poles) for poles in (2, 1))
    sheet.setting("pole_ratio", (both + one) / 2, meaning)
    if both.value >= one.value:
        sheet.notes.append("On this line, faults on both poles and on one pole cannot always be told apart.")
