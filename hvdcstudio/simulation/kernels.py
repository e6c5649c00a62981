"""The work of the Laplace engine that repeats for every place and every fault."""

import numpy as np

from hvdcstudio.numerics.arrays import Complexes, Reals
from hvdcstudio.numerics.jit import kernel
from hvdcstudio.numerics.small_matrices import multiply, solve


@kernel
def view_from_place(
    gamma: Complexes,
    to_phases: Complexes,
    to_modes: Complexes,
    surge: Complexes,
    leaving: Complexes,
    seen: Complexes,
    distances_m: Reals,
    scratch: Complexes,
    thevenin: Complexes,
    transfer: Complexes,
) -> None:
    """Write the impedance at a place on a line, and the relays' signals for each ampere fed in there.

    `distances_m` goes from the place to each end. `scratch` holds three matrices of 2n × n.
    """
    count = gamma.shape[1]
    travel, arriving, returning = scratch[0], scratch[1], scratch[2]
    for f in range(gamma.shape[0]):
        for end in range(2):
            for row in range(count):
                for column in range(count):
                    travel[end * count + row, column] = 0
            for mode in range(count):
                decay = np.exp(-gamma[f, mode] * distances_m[end])
                for row in range(count):
                    share = to_phases[f, row, mode] * decay
                    for column in range(count):
                        travel[end * count + row, column] += share * to_modes[f, mode, column]
        multiply(travel, surge[f], arriving)
        for row in range(2 * count):
            for column in range(count):
                arriving[row, column] *= 0.5
        multiply(seen[f], arriving, transfer[f])
        multiply(leaving[f], arriving, returning)
        for row in range(count):
            for column in range(count):
                total = 0.5 * surge[f, row, column]
                for k in range(count):
                    total += travel[row, k] * returning[k, column]
                    total += travel[count + row, k] * returning[count + k, column]
                thevenin[f, row, column] = total


@kernel
def fault_spectra(
    thevenin: Complexes,
    transfer: Complexes,
    conductances: Reals,
    voltage: tuple[float, ...],
    drive: Complexes,
    first: int,
    system: Complexes,
    spectra: Complexes,
) -> None:
    """Write each fault's signals into `spectra[fault, signal, first:]`.

    A fault of conductance G on the voltage V draws J from (1 + G Z) J = −G V, times the spectrum `drive`.
    `system` is scratch of n × (n + 1). V is a tuple so that n is known when compiling, and the loops unroll.
    """
    count = len(voltage)
    for case in range(len(conductances)):
        conductance = conductances[case]
        for f in range(len(drive)):
            for row in range(count):
                source = 0.0
                for column in range(count):
                    total = 1.0 + 0j if row == column else 0j
                    for k in range(count):
                        total += conductance[row, k] * thevenin[f, k, column]
                    system[row, column] = total
                    source -= conductance[row, column] * voltage[column]
                system[row, count] = source * drive[f]
            solve(system, count)
            for signal in range(transfer.shape[1]):
                total = 0j
                for k in range(count):
                    total += transfer[f, signal, k] * system[k, count]
                spectra[case, signal, first + f] = total
