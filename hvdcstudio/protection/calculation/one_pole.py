"""What every method does for a relay that measures one pole.

A fault on the other pole couples into this one: on an overhead line its first wave is that of a fault on this pole.
With no second pole to compare with, such faults count as outside faults, and the thresholds stand above them.
"""

from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.protection.calculation.context import RelayContext
from hvdcstudio.protection.calculation.survey import Cases, deciding_case
from hvdcstudio.settings.formula import Formula, Procedure
from hvdcstudio.settings.sheet import Sheet

# Few places are tried, and echoes can pile up between them.
_SAMPLED = 1.4


def add_coupling(sheet: Sheet, name: str, what: str, others: Cases, measured: Reals) -> Formula:
    """Enter the most that faults on the other pole give an element, and return the level that stands above it."""
    peaks = measured.reshape(len(others.cases), -1).max(axis=1)
    return _SAMPLED * sheet.intermediate(
        name,
        Procedure("greatest over simulated solid faults on the line's other pole", max(peaks.max(), 0)),
        f"{what} that a fault on the other pole couples into this one",
        symbol="W_c",
        case=deciding_case(others.cases[peaks.argmax()]),
    )


def add_note(sheet: Sheet, context: RelayContext, limit: str = "") -> None:
    """Say what the relay protects, with the `limit` that follows."""
    text = f"This relay measures pole {context.only_pole} alone, and trips only that pole."
    if sheet.secure and limit:
        text += f" Its thresholds stand above the other pole's faults. {limit}"
    sheet.notes.append(text)


def note_unpaired(sheet: Sheet, context: RelayContext) -> None:
    if context.only_pole != context.remote.only_pole:
        sheet.notes.append(
            f"{context.remote.relay} does not measure the same poles, so there is no pilot channel."
        )
