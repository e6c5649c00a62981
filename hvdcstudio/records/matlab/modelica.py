"""The results of Dymola and OpenModelica, which keep names, units and aliases in tables beside the values."""

import re

import numpy as np

from hvdcstudio.records.columns.table import Column
from hvdcstudio.records.limits import require_size
from hvdcstudio.records.matlab.variables import Variables, lines_of

# A description ends in its unit, which a unit for display may follow: "Voltage [V|kV]".
_UNIT = re.compile(r"\[([^\[\]|:]*)[^\[\]]*\]$")
_ABSCISSA, _TRAJECTORIES = 0, 2


def is_modelica(found: Variables) -> bool:
    return found.texts.get("Aclass", [""])[0] == "Atrajectory" and "dataInfo" in found.arrays


def modelica_columns(found: Variables) -> list[Column]:
    """Return time and every variable that has a trajectory. Parameters have none."""
    is_transposed = "binTrans" in found.texts["Aclass"]
    try:
        names, descriptions, places, data = (
            array.T if is_transposed else array
            for array in (
                *(found.letters[key] for key in ("name", "description")),
                *(found.arrays[key] for key in ("dataInfo", "data_2")),
            )
        )
        require_size(found.path, int(np.sum(places[:, 0] == _TRAJECTORIES)), len(data))
        columns: list[Column] = []
        for name, about, place in zip(lines_of(names), lines_of(descriptions), places.tolist(), strict=True):
            # A negative column stands for an alias with the opposite sign.
            matrix, signed = map(int, place[:2])
            if matrix == _TRAJECTORIES or (matrix == _ABSCISSA and not columns):
                unit = stated[1].strip() if (stated := _UNIT.search(about)) else ""
                values = data[:, abs(signed) - 1].astype(float) * np.sign(signed)
                titles = ("time",) if abs(signed) == 1 else ()
                columns.append(Column(len(columns) + 1, name, unit, values, titles))
        if not any(column.titles for column in columns):
            columns.insert(0, Column(0, "time", "s", data[:, 0].astype(float), ("time",)))
    except (LookupError, ValueError, OverflowError):
        raise found.damaged("in its tables of Modelica variables") from None
    return columns
