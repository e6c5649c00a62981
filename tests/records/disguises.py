"""One line's record as other programs would have written it: other names, units, signs and rates."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.io import savemat

import hvdcstudio as hs
from hvdcstudio.disturbances.reading import read_disturbance
from hvdcstudio.records.record import Channel
from hvdcstudio.studies.mapping import propose_maps, with_maps
from tests.records.makers import write_pscad


def _signals(project, record, line, time):
    """Yield each relay, quantity and conductor with its kV or kA at these times."""
    values = {channel.name: channel.values for channel in record.analog}
    for relay in project.ends(line):
        for quantity in ("i", "ub", "u"):
            for conductor in project.conductors:
                own = values[f"{relay} {quantity}_{conductor}"]
                yield relay, quantity, conductor, CubicSpline(record.time_s, own)(time)


def _faster(record, factor):
    return np.arange(int((len(record.time_s) - 1) * factor) + 1) / (record.rate_hz * factor)


def pscad(project, record, line, folder):
    """Both ends in one run at five times the rate, with every current counted towards the bus."""
    time, names = _faster(record, 5), {"u": "Edc", "ub": "Ebus", "i": "Idc"}
    channels = [
        (f"{names[q]}{c.upper()}_{relay.station}", "kA" if q == "i" else "kV", -v if q == "i" else v)
        for relay, q, c, v in _signals(project, record, line, time)
    ]
    return [write_pscad(folder, time + 1.5, channels)]


def mat(project, record, line, folder):
    """Volts and amperes with no unit, at a solver's uneven steps, with the negative pole's voltage as a magnitude."""
    steps = np.random.default_rng(0).uniform(0.05, 0.4, 20 * len(record.time_s)) / record.rate_hz
    time = (times := np.cumsum(steps) - steps[0])[times <= record.time_s[-1]]
    names, poles = {"u": "Vline", "ub": "Vconv", "i": "Iline"}, {"p": "pos", "n": "neg", "m": "ret"}
    variables = {
        f"{names[q]}_{relay.station}_{poles[c]}": 1e3 * (-v if q != "i" and c == "n" else v)
        for relay, q, c, v in _signals(project, record, line, time)
    }
    savemat(folder / "out.mat", {"tout": time} | variables, oned_as="column")
    return [folder / "out.mat"]


def csv(project, record, line, folder):
    """A German spreadsheet for each end, in ms, V and A at 2.5 times the rate, with one current reversed."""
    time, paths = _faster(record, 2.5), []
    names, poles = {"u": "U Leitung", "ub": "U Bus", "i": "Strom"}, {"p": "+", "n": "-", "m": "DMR"}
    for end in project.ends(line):
        columns = {"Zeit [ms]": 1e3 * time} | {
            f"{names[q]} {poles[c]} [{'A' if q == 'i' else 'V'}]": 1e3 * (-v if (q, c) == ("i", "n") else v)
            for relay, q, c, v in _signals(project, record, line, time)
            if relay == end
        }
        rows = (
            ";".join(f"{x:.4f}" for x in row).replace(".", ",") for row in zip(*columns.values(), strict=True)
        )
        paths.append(folder / f"Prüfung_{end.station}.csv")
        paths[-1].write_text("\r\n".join(["Prüffeld Süd", "", ";".join(columns), *rows]), "cp1252")
    return paths


def recorder(project, record, line, folder):
    """COMTRADE 1999 of secondary values from each station, in 16 bits, with numbered poles."""
    names, paths = {"u": "DC LINE VOLTAGE", "ub": "DC BUS VOLTAGE", "i": "DC CURRENT"}, []
    poles = {"p": "POLE 1", "n": "POLE 2", "m": "NEUTRAL"}
    for k, end in enumerate(project.ends(line)):
        channels = [
            Channel(f"{poles[c]} {names[q]}", "A" if q == "i" else "V", 1e3 * v / ratio, ratio, ratio)
            for relay, q, c, v in _signals(project, record, line, record.time_s)
            for ratio in [3000 if q == "i" else 80_000]
            if relay == end
        ]
        paths.append(folder / f"TFR00{k}.cfg")
        own = replace(record, analog=tuple(channels), status=(), station=f"{end.station} converter")
        hs.write_record(own, paths[-1], revision=1999)
    return paths


DISGUISES = (pscad, mat, csv, recorder)


def trips(run, line):
    """Return the poles that each relay of a line tripped, and when it first did."""
    found = {}
    for trip in run.trips:
        if trip.relay.startswith(f"{line}@"):
            poles, first = found.get(trip.relay, (set(), trip.time_ms))
            found[trip.relay] = poles | set(trip.poles), first
    return found


def mapped_run(project, paths, relays=()):
    """Return the replay under the proposed maps, uncorrected."""
    records = read_disturbance(paths)
    return hs.replay(with_maps(project, propose_maps(project, records, relays=relays)), records)
