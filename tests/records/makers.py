"""Writers for the formats that the product only reads, made from their descriptions."""

import struct

import h5py
import numpy as np


def write_pscad(folder, time, channels, stem="run", listing="inf"):
    """Each channel is a name, a unit and its values."""
    for first in range(0, len(channels), 10):
        table = np.column_stack([time, *(values for _, _, values in channels[first : first + 10])])
        np.savetxt(
            folder / f"{stem}_{first // 10 + 1:02}.out", table, "%23.14E", header=" " * 20, comments=""
        )
    if listing == "inf":
        form = 'PGB({k})   Output  Desc="{name}"  Group="Main"  Max=2.0  Min=-2.0  Units="{unit}"\n'
        text = "".join(
            form.format(k=k, name=name, unit=unit) for k, (name, unit, _) in enumerate(channels, 1)
        )
    else:
        form = '<Analog name="Main(0):{name}" index="{k}" dim="1" unit="{unit}" />'
        entries = "".join(
            form.format(k=k, name=name, unit=unit) for k, (name, unit, _) in enumerate(channels)
        )
        text = f'<Output device="EMTDC"><List classid="Analog">{entries}</List></Output>'
    (path := folder / f"{stem}.{listing}").write_text(text, "utf-8")
    return path


def _six(*names):
    return b"".join(name.ljust(6).encode() for name in names)


def classic_pl4(table, nodes, others, pairs, voltages, last=None, trailer=b""):
    names = _six(*others, *nodes) + b"".join(struct.pack("<2i", *pair) for pair in pairs) + b"\0" * 11
    data, first = np.asarray(table, "<f4").tobytes(), 48 + len(names)
    counts = (len(nodes), 2 * voltages, 2 * len(pairs), len(others), 0, first, last or first + len(data))
    return b"11-Nov-18  11.11.11" + struct.pack("<7i", *counts) + names + data + trailer


def pisa_pl4(table, entries, words=15, scan=0):
    """Each entry is a kind digit and two names."""
    names = b"".join(b"   " + str(kind).encode() + _six(start, end) for kind, start, end in entries)
    data, first = np.asarray(table, "<f4").tobytes(), 21 + 4 * words + len(names)
    head = [words, 0, 0, 0, 0, 0, 0, 2 * len(entries), first, first + len(data), scan] + [0] * (words - 11)
    return b"\x8411-Nov-18  11.11.11" + struct.pack(f"<{words}i", *head) + names + data


def mat4(variables, order="<", by_rows=0):
    out = b""
    for name, values in variables.items():
        values = np.atleast_2d(values)
        word = 1000 * (order == ">") + 100 * by_rows
        out += struct.pack(f"{order}5i", word, *values.shape, 0, len(name) + 1) + name.encode() + b"\0"
        out += values.astype(f"{order}f8").tobytes("F")
    return out


def _put(group, name, value, kind=None):
    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for key, inner in value.items():
            _put(node, key, inner)
    elif isinstance(value, str):
        node, kind = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "<u2")), "char"
    else:
        node = group.create_dataset(name, data=np.atleast_2d(value).T)
    node.attrs["MATLAB_class"] = np.bytes_(kind or "double")
    return node


def _timeseries(file, name, start, step, values, unit):
    """Write a timeseries whose time is given by a start and an increment, with its values in `Data_`."""
    refs = file.create_group("#refs#")
    strings = ["TimeInfo", "Data_", "Start_", "Increment_", "Length", "Units"]
    blocks = [2, 1, 1, 0, 2, 1, 1, 0, 4, 3, 1, 2, 4, 1, 3, 5, 1, 4, 6, 1, 5, 0]
    text = ("\0".join(strings) + "\0").encode().ljust(56, b"\0")
    objects = [0] * 6 + [1, 0, 0, 0, 1, 0] + [2, 0, 0, 0, 2, 0]
    heads = [3, len(strings), 96, 96, 96, 168, 176 + 4 * len(blocks), 0, 0, 0]
    table = np.array(heads, "<u4").tobytes() + text + np.array([*objects, 0, 0, *blocks], "<u4").tobytes()
    info = np.array([0xDD000000, 2, 1, 1, 2, 2], "<u4")
    cells = [np.frombuffer(table, "u1"), 0, info, values, start, step, len(values), unit]
    nodes = [_put(refs, f"c{k}", cell) for k, cell in enumerate(cells)]
    defaults = [_put(refs, f"d{k}", {}).ref for k in range(3)]
    nodes.append(refs.create_dataset("defaults", data=[defaults], dtype=h5py.ref_dtype))
    file.create_dataset("#subsystem#/MCOS", data=[[node.ref for node in nodes]], dtype=h5py.ref_dtype)
    _put(file, name, np.array([0xDD000000, 2, 1, 1, 1, 1], "<u4"), "timeseries")


def write_mat73(path, variables, timeseries=None):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            _put(file, name, value)
        if timeseries:
            _timeseries(file, *timeseries)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path
