"""The four elements, and what the user may choose for them."""

from dataclasses import dataclass

from hvdcstudio.grid.tables import Table, between
from hvdcstudio.protection.classical import fields
from hvdcstudio.protection.method import cover_option

_DELAY = "How long the level must be passed. A backup waits for the main protection and its breaker."


class StepOptions(Table):
    rel: float = between(
        1,
        5,
        default=1.3,
        title="Reliability factor",
        description="How far the threshold is set above the worst outside fault.",
    )
    cover_ohm: float = cover_option(0)


class UndervoltageOptions(Table):
    level_pu: float = between(
        0.05, 0.99, default=0.8, title="Level", description="A pole's voltage below this trips."
    )
    delay_ms: float = between(0, 1000, default=0, title="Delay", description=_DELAY)
    cover_ohm: float = cover_option(0)


class OvercurrentOptions(Table):
    level_pu: float = between(
        0.1, 100, default=1.3, title="Level", description="A pole's current above this trips."
    )
    delay_ms: float = between(0, 1000, default=0, title="Delay", description=_DELAY)
    cover_ohm: float = cover_option(0)


@dataclass(frozen=True)
class Element:
    """`setting` names its threshold on the sheet. `span_ms` is the time over which a step is taken."""

    code: int
    summary: str
    criterion: str
    setting: str
    unit: str
    quantities: tuple[str, ...]
    options: type[Table]
    span_ms: float = 0.1


ELEMENTS = {
    "voltage-derivative": Element(
        fields.DERIVATIVE,
        "Classical: a pole's voltage falls faster than any outside fault makes it.",
        "voltage derivative",
        "slope_kv_per_ms",
        "kV/ms",
        ("u",),
        StepOptions,
        0.02,
    ),
    "travelling-wave": Element(
        fields.WAVE,
        "Classical: the wave from the line is higher than any from outside.",
        "wave height",
        "height_kv",
        "kV",
        ("u", "i"),
        StepOptions,
    ),
    "undervoltage": Element(
        fields.UNDERVOLTAGE,
        "Classical: a pole's voltage is low. It also trips for other lines' faults.",
        "undervoltage",
        "level_kv",
        "kV",
        ("u",),
        UndervoltageOptions,
    ),
    "overcurrent": Element(
        fields.OVERCURRENT,
        "Classical: a pole's current is high. It also trips for other lines' faults.",
        "overcurrent",
        "level_ka",
        "kA",
        ("i",),
        OvercurrentOptions,
    ),
}
SURGE_HZ = 1e4
