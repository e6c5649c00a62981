"""Matrix algebra for kernels, on matrices too small to be worth a call to LAPACK."""

from hvdcstudio.numerics.arrays import Complexes
from hvdcstudio.numerics.jit import element


@element
def multiply(left: Complexes, right: Complexes, product: Complexes) -> None:
    """Write left · right into `product`."""
    for row in range(left.shape[0]):
        for column in range(right.shape[1]):
            total = 0j
            for k in range(right.shape[0]):
                total += left[row, k] * right[k, column]
            product[row, column] = total


@element
def _squared(value: complex) -> float:
    return value.real**2 + value.imag**2


@element
def solve(system: Complexes, size: int) -> None:
    """Solve the augmented system [A | b] in place by Gauss–Jordan steps. The last column becomes x."""
    for k in range(size):
        pivot = k
        for row in range(k + 1, size):
            if _squared(system[row, k]) > _squared(system[pivot, k]):
                pivot = row
        inverse = system[pivot, k].conjugate() * (1 / _squared(system[pivot, k]))
        for column in range(k, size + 1):
            scaled = system[pivot, column] * inverse
            system[pivot, column] = system[k, column]
            system[k, column] = scaled
        for row in range(size):
            if row != k:
                for column in range(k + 1, size + 1):
                    system[row, column] -= system[row, k] * system[k, column]
