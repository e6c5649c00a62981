"""MAT version 7.3, which is HDF5 with its axes reversed."""

from typing import Any, BinaryIO

import h5py
import numpy as np

from hvdcstudio.numerics.arrays import Array
from hvdcstudio.records.matlab.variables import DEEPEST, Variables
from hvdcstudio.records.units import SECONDS, time_unit

_HANDLE = 0xDD000000
_MISFITS = (ValueError, LookupError, TypeError, AttributeError, OverflowError)


def _class_of(node: Any) -> str:
    name = node.attrs.get("MATLAB_class", b"")
    return name.decode("latin-1") if isinstance(name, bytes) else str(name)


def _values(node: Any, found: Variables) -> Array:
    """Return a dataset in MATLAB's shape. One whose values lie in other files counts as empty."""
    if node.attrs.get("MATLAB_empty", 0) or node.external or node.is_virtual or not node.shape:
        return np.empty((0, 0))
    found.reserve(int(np.prod(node.shape, dtype=object)) * -(-node.dtype.itemsize // 8))
    return np.asarray(node[()]).T


def _text(node: Any, found: Variables) -> list[str]:
    rows = np.atleast_2d(_values(node, found))[:20_000, :1000].astype("<u2")
    return [row.tobytes().decode("utf-16-le", "replace").strip(" \0") for row in rows] or [""]


class _Objects:
    """The table in which MATLAB keeps the properties of its objects."""

    def __init__(self, file: Any, found: Variables) -> None:
        self._file, self._found = file, found
        self._cells = _values(file["#subsystem#/MCOS"], found).ravel()
        table = _values(file[self._cells[0]], found).astype(np.uint8).tobytes()
        heads = np.frombuffer(table, "<u4", 10).tolist()
        self._strings = ["", *(s.decode("latin-1") for s in table[40 : heads[2]].split(b"\0")[: heads[1]])]
        self._objects = np.frombuffer(table[heads[4] : heads[5]], "<u4").reshape(-1, 6)
        words, at = np.frombuffer(table[heads[5] : heads[6]], "<u4"), 2
        self._blocks = [words[:0].reshape(0, 3)]
        while at < len(words):
            count = int(words[at])
            self._blocks.append(words[at + 1 : at + 1 + 3 * count].reshape(count, 3))
            at += 1 + 3 * count + (1 + 3 * count) % 2

    def property(self, handle: Any, name: str) -> Any:
        """Return the HDF5 node of an object's property, or None if it has none."""
        words = _values(handle, self._found).ravel()
        if len(words) != 6 or words[0] != _HANDLE:
            raise ValueError
        entry = self._objects[words[4]]
        for string, kind, value in self._blocks[entry[4]].tolist():
            if kind == 1 and self._strings[string] == name:
                return self._file[self._cells[value + 2]]
        defaults = self._file[_values(self._file[self._cells[-1]], self._found).ravel()[entry[0]]]
        return defaults.get(name) if isinstance(defaults, h5py.Group) else None

    def numbers(self, handle: Any, name: str) -> Array:
        node = self.property(handle, name)
        return np.empty(0) if node is None else _values(node, self._found)

    def text(self, handle: Any, name: str) -> str:
        node = self.property(handle, name)
        return _text(node, self._found)[0] if node is not None and _class_of(node) == "char" else ""

    def timeseries(self, handle: Any, name: str) -> None:
        info = self.property(handle, "TimeInfo")
        time = self.numbers(info, "Time_").ravel().astype(float)
        if not time.size:
            start, step, length = (
                self.numbers(info, key).item() for key in ("Start_", "Increment_", "Length")
            )
            self._found.reserve(int(length))
            time = start + step * np.arange(int(length))
        time = time * SECONDS[time_unit(self.text(info, "Units") or "s") or "unknown"]
        storage = self.property(handle, "Storage_")
        stored = storage is not None and not storage.attrs.get("MATLAB_empty", 0)
        values = self.numbers(storage, "Data") if stored else self.numbers(handle, "Data_")
        if len(time) not in values.shape or values.dtype.kind not in "fiub":
            raise ValueError
        self._found.arrays |= {f"{name}.time": time, f"{name}.values": values}
        self._found.names[f"{name}.values"] = name
        if (described := self.property(handle, "DataInfo")) is not None and described.shape in (
            (1, 6),
            (6, 1),
        ):
            self._found.units[f"{name}.values"] = self.text(described, "Units")


class _Walker:
    def __init__(self, file: Any, found: Variables) -> None:
        self._file, self._found = file, found
        self._objects: _Objects | None = None

    def group(self, group: Any, prefix: str, depth: int) -> None:
        for key in group:
            if key[0] == "#" or not isinstance(group.get(key, getlink=True), h5py.HardLink):
                continue
            node = group[key]
            # A struct array keeps each field as references, one for each element.
            if prefix and isinstance(node, h5py.Dataset) and node.dtype.kind == "O" and not _class_of(node):
                for index, reference in enumerate(_values(node, self._found).ravel("F"), 1):
                    self.node(self._file[reference], f"{prefix[:-1]}({index}).{key}", depth + 1)
            else:
                self.node(node, prefix + key, depth + 1)

    def node(self, node: Any, name: str, depth: int) -> None:
        found, kind = self._found, _class_of(node)
        found.reserve(0)
        if depth > DEEPEST or "MATLAB_sparse" in node.attrs:
            return
        if isinstance(node, h5py.Group):
            self.group(node, f"{name}.", depth)
        elif kind == "timeseries":
            try:
                self._objects = self._objects or _Objects(self._file, found)
                self._objects.timeseries(node, name)
            except _MISFITS:
                found.objects.append(name)
        elif "MATLAB_object_decode" in node.attrs:
            found.objects.append(name)
        elif kind == "char":
            found.texts[name] = _text(node, found)
        elif kind == "cell":
            names = []
            for index, reference in enumerate(_values(node, found).ravel("F"), 1):
                names.append(f"{name}{{{index}}}")
                self.node(self._file[reference], names[-1], depth + 1)
            if any(key in found.texts for key in names):
                found.texts[name] = [found.texts.pop(key, [""])[0] for key in names]
        elif node.dtype.kind in "fiu":
            values = _values(node, found)
            found.arrays[name] = values.astype(bool) if kind == "logical" else values


def read_v73(stream: BinaryIO, found: Variables) -> None:
    try:
        with h5py.File(stream, "r") as file:
            _Walker(file, found).group(file, "", 0)
    except (*_MISFITS, OSError, RuntimeError):
        raise found.damaged("in its HDF5 data") from None
