"""Our simulation beside KTH's PSCAD records of a cable grid."""

import numpy as np

import hvdcstudio as hs
from tests.shared import PUBLIC

FOLDER = PUBLIC / "pscad-cable-faults"
PLACES = {"pg_0km": "L13:0", "pg_100km": "L13:100", "pg_backward": "L12:0"}
RATE_KHZ, FAULT_MS, SPAN_MS = 50, 35, 5


def changes(name, engine="laplace"):
    """Return their and our change of u_p in kV and i_p in kA, over the first 5 ms of a fault."""
    theirs = np.loadtxt(FOLDER / f"{name}.csv", delimiter=",", skiprows=1)[:, 1:].T
    first, count = FAULT_MS * RATE_KHZ, SPAN_MS * RATE_KHZ
    theirs = theirs[:, first : first + count] - theirs[:, first - count : first].mean(axis=1, keepdims=True)
    project = hs.load_project(FOLDER / "grid.toml")
    record = hs.simulate(project, PLACES[name], "pg", 0.01, start_ms=0, stop_ms=SPAN_MS, engine=engine)
    values = {channel.name: channel.values for channel in record.analog}
    ours = np.array([values["L13@S1 u_p"], values["L13@S1 i_p"]])
    return theirs, ours - ours[:, :1]


def errors(theirs, ours):
    """Return the rms errors of voltage and current as shares of their peaks, and both steepest currents in kA/ms."""
    rms = np.sqrt(np.mean((ours - theirs) ** 2, axis=1)) / np.abs(theirs).max(axis=1)
    return rms, [RATE_KHZ * np.abs(np.diff(current)).max() for current in (theirs[1], ours[1])]
