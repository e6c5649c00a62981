"""The timers and factors of the current-trend elements."""

from hvdcstudio.protection.calculation import common_rows
from hvdcstudio.protection.current_trend.calculation.options import Context
from hvdcstudio.settings.formula import floor, maximum, ms
from hvdcstudio.settings.sheet import Sheet


def _add_direction(sheet: Sheet, context: Context) -> None:
    block, channel = sheet.symbol("block_ka"), sheet.symbol("channel_delay_ms")
    noise_ratio = sheet.symbol("start_noise_pu") * context.base_ka / sheet.symbol("mean_noise_ka")
    meaning = "Reverse current over one subwindow beyond which the forward levels rise"
    sheet.parameter("short_block_ka", 1.4 * block * noise_ratio, meaning)
    sheet.parameter("short_block_weight", 0.5, "Weight of that current against the window's")
    common_rows.add_reverse_memory(sheet, context)
    meaning = (
        "The same factor for the strong level: in a ring, a swing can be over three times the one before"
    )
    sheet.parameter("strong_restraint_factor", 5, meaning)
    meaning = "Mean forward current below which it no longer counts as unbroken"
    sheet.parameter("forward_dropout_ka", sheet.symbol("forward_ka") / 2, meaning)
    sheet.parameter(
        "doubtful_ratio", 1.5, "Multiple of the strong level up to which a current must last for swing_ms"
    )
    sheet.parameter("certain_ratio", 3, "Multiple of the strong level from which it need not last at all")
    meaning = "Wait before a trip, so that no block can still be on its way"
    sheet.parameter(
        "block_wait_ms", maximum(channel - context.travel, 0) + sheet.symbol("subwindow_ms"), meaning
    )
    sheet.parameter(
        "trend_points_count", 2, "Points in each subwindow for the test that the current does not fall"
    )
    meaning = "Share of the line-mode current below which the pole that the other end names is only coupled"
    sheet.parameter("coupling_ratio", 0.5, meaning)
    if context.project.stations[context.relay.station].bus_uf:
        meaning = (
            "Forward current over a subwindow after which a reverse one is the ring of the bus's capacitor"
        )
        sheet.parameter(
            "first_swing_ka", maximum(sheet.symbol("start_ka"), sheet.symbol("strong_ka")), meaning
        )
    if context.floating and not context.only_pole:
        meaning = (
            "Ratio of common to line-mode current above which it may be the line's arresters that conduct"
        )
        sheet.parameter("common_ratio", 2, meaning)
        sheet.parameter("common_pickup_ka", 2 * block, "Common current beyond which it then restrains")
        sheet.parameter("common_share", 0.25, "Share of that current that counts as reverse current")


def add_parameters(sheet: Sheet, context: Context) -> None:
    subwindow, count = sheet.symbol("subwindow_samples"), sheet.symbol("subwindows_count")
    swing = sheet.symbol("swing_ms") + context.travel if sheet.secure else context.travel
    decision = maximum(sheet.symbol("action_ms"), swing) + ms(1.5)
    common_rows.add_cycle(sheet, context, decision, (count + 2) * subwindow)
    action = context.in_samples(sheet.symbol("decision_time_ms")) - context.in_samples(ms(1.5))
    sheet.parameter("action_time_samples", action, "How long after a start the other end's answer is awaited")
    # Close samples differ by little but noise, so a fast relay takes the paper's six points from means.
    stride = maximum(1, floor(subwindow / 5)) if sheet.secure else 1
    sheet.parameter("stride_samples", stride, "Samples that make one point of a trend")
    if sheet.secure:
        _add_direction(sheet, context)
        common_rows.note_bare_capacitor(sheet, context)
    else:
        meaning = "Samples in a row above the start's level"
        sheet.parameter("start_confirm_samples", 3, meaning, source="Sun et al. 2025, eq. 7")
