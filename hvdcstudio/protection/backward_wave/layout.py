"""The records in which the kernel holds its settings, state and events.

Signals are in p.u., and times in samples. Modes use 1/√2 (Xie et al. 2025, eq. 16).
"""

import numpy as np

from hvdcstudio.numerics.dfcg import WORK_ROWS

SURGE_LAGS = 5
FIT_TERMS = 3
STAGES = 4
# The last stage is the most sensitive, so it trips only together with the paper's zone integral.
SUPERVISED_STAGE = STAGES - 1

# Where a relay is in an event.
ARMING, READY, DECIDING, WAITING_FOR_QUIET = range(4)

# The bits of a pilot message. The first two also name the poles everywhere else.
POLE_P, POLE_N, FORWARD, TRIPPED, BLOCK, ALIVE = 1, 2, 4, 8, 16, 32
BOTH_POLES = POLE_P | POLE_N

# Columns of a relay's history. Running sums come first, so that any mean costs two reads.
WAVE_P, WAVE_N, OUTGOING, VOLTAGE, CURRENT, ZERO_VOLTAGE, SENT, RAW = range(8)
HISTORY_COLUMNS = RAW + 6

START, TRIP, RESTRAIN = range(3)
(
    BY_VOLTAGE,
    BY_CURRENT,
    BY_DIRECTION,
    BY_RISE,
    BY_ZONE,
    BY_PILOT,
    BY_PILOT_ORDER,
    BY_TRANSFER,
    BY_PERMIT,
    BY_FRONT,  # plus the stage's index
) = range(10)

(
    TRACE_BACKWARD,
    TRACE_FORWARD,
    TRACE_AMPLITUDE,
    TRACE_VOLTAGE,
    TRACE_CURRENT,
    TRACE_ZONE,
    TRACE_POLE,
    TRACE_PILOT,
    TRACE_FRONT,  # plus the stage's index
) = range(9)
TRACE_COLUMNS = TRACE_FRONT + STAGES

STAGE = np.dtype(
    [
        ("before", "i8"),
        ("gap", "i8"),
        ("front", "i8"),
        ("later", "i8"),
        ("weight", "f8"),
        ("threshold", "f8"),
    ],
    align=True,
)

SETTINGS = np.dtype(
    [
        ("secure", "?"),
        ("conductors", "i8"),
        ("per_volt", "f8"),
        ("per_ampere", "f8"),
        ("step_ms", "f8"),
        ("arming", "i8"),
        ("level_delay", "i8"),
        ("level_smoothing", "f8"),
        ("surge_smoothing", "f8", (SURGE_LAGS,)),
        ("surge_gains", "f8", (2, 3, SURGE_LAGS + 1)),  # pole, conductor, lag
        ("short_window", "i8"),
        ("window", "i8"),
        ("xi1", "f8"),
        ("xi2", "f8"),
        ("xi3", "f8"),
        ("xi4", "f8"),
        ("onset", "f8"),
        ("fit_decay", "f8", (FIT_TERMS,)),  # Cᵢ × the sampling step
        ("fit_mean", "f8", (FIT_TERMS,)),  # of each exponential over the window
        ("fit_preconditioner", "f8", (FIT_TERMS, FIT_TERMS)),
        ("fit_normal", "f8", (FIT_TERMS, FIT_TERMS)),
        ("forward_wave", "f8"),
        ("permit", "f8"),
        ("backflow_floor", "f8"),
        ("backflow_decay", "f8"),
        ("pole_ratio", "f8"),
        ("pole_noise", "f8"),
        ("pole_wait", "i8"),
        ("steady_voltage", "f8"),
        ("zone_time", "i8"),
        ("echo_time", "i8"),
        ("decision_time", "i8"),
        ("quiet_time", "i8"),
        ("channel_delay", "i8"),
    ],
    align=True,
)

STATE = np.dtype(
    [
        ("now", "i8"),
        ("phase", "i8"),
        ("level_samples", "i8"),
        ("level", "f8", (6,)),
        ("surge_lags", "f8", (3, SURGE_LAGS)),
        ("change", "f8", (6,)),
        ("voltage", "f8"),  # Δu₁ and Δi₁ over the short window
        ("current", "f8"),
        ("mean_current", "f8"),  # Δi₁ over the window
        ("backflow", "f8"),
        ("backflow_age", "i8"),
        ("quiet", "i8"),
        ("received", "i8"),
        ("lead", "i8"),  # by how much the other end saw a fault before this end saw anything
        ("tripped", "i8"),
        ("trip_age", "i8"),
        # The rest belongs to one event, and `begin_event` clears it.
        ("age", "i8"),
        ("window_end", "i8"),
        ("voltage_scale", "f8"),
        ("reverse", "?"),
        ("reverse_peak", "f8"),
        ("forward", "?"),
        ("restrained", "?"),
        ("wave_age", "i8"),
        ("line_peak", "f8"),
        ("common_peak", "f8"),
        ("poles", "i8"),
        ("amplitude", "f8"),
        ("integral", "f8"),
        ("pilot", "f8"),  # ∫ Δi₁
        ("front_peaks", "f8", (STAGES,)),
        ("fit_system", "f8", (FIT_TERMS, FIT_TERMS + 1)),
        ("fit_solution", "f8", (FIT_TERMS,)),
        ("fit_work", "f8", (WORK_ROWS, FIT_TERMS)),
    ],
    align=True,
)

EVENT = np.dtype(
    [
        ("sample", "i8"),
        ("end", "i8"),
        ("kind", "i8"),
        ("criterion", "i8"),
        ("poles", "i8"),
        ("measured", "f8"),
        ("threshold", "f8"),
    ],
    align=True,
)
# The events that one block gave are counted here, and `end` says whose turn it is.
TALLY = np.dtype([("count", "i8"), ("end", "i8")], align=True)
