"""Single-precision compiled loops for simulating mortality: normal noise, expit and transposing.

A "path" is one simulated draw of all the cells (ages by years), and a "hazard" is a death
probability. Logarithms and exponentials are power series, which the compiler can vectorise.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from hazard_core.sampler.compiling import hot, kernel
from hazard_core.sampler.lanes import WIDTH, intrinsic, store
from hazard_core.sampler.variates import Streams, random_bits

Floats32 = NDArray[np.float32]
SIDE = 8  # the side of the square that is transposed in registers
ROWS_AT_ONCE = 96
ROOT_HALF = 0x3F3504F3  # the bits of √½ as a float32
single = np.float32
LEAST_LOGIT, MOST_LOGIT = single(-60), single(16)  # these stay strictly between 0 and 1
EXP_SERIES = tuple(single(1 / math.factorial(n)) for n in range(6, -1, -1))
LOG_SERIES = tuple(single(2 / n) for n in range(9, 0, -2))
SINE_SERIES = tuple(single((-1) ** (n // 2) / math.factorial(n)) for n in range(11, 0, -2))
COSINE_SERIES = tuple(single((-1) ** (n // 2) / math.factorial(n)) for n in range(12, -1, -2))


@kernel
def add_noise(streams: Streams, terms: Floats32, rows: Floats32) -> None:
    """Replace each row by `share * row + mean + sd * noise`, with standard normal noise.

    Row i of `terms` is (share, mean, sd).
    """
    # Normals come in pairs. Round the number of pairs up to whole vectors.
    pairs = -(-rows.shape[1] // (2 * WIDTH)) * WIDTH
    words, noise = np.empty(pairs, np.uint64), np.empty(2 * pairs, np.float32)
    bits = words.view(np.int32)
    radii, angles, ones, others = bits[:pairs], bits[pairs:], noise[:pairs], noise[pairs:]
    for cell in range(len(rows)):
        for start in range(0, pairs, WIDTH):
            store(words, start, random_bits(streams))
        for i in range(pairs):
            ones[i], others[i] = _normal_pair(radii[i], angles[i])
        row, share, mean, sd = rows[cell], terms[cell, 0], terms[cell, 1], terms[cell, 2]
        if share == 0:  # the row may hold anything
            row[:] = 0
        for path in range(len(row)):
            row[path] = share * row[path] + mean + sd * noise[path]


@hot
def _normal_pair(radius_bits: np.int32, angle_bits: np.int32) -> tuple[np.float32, np.float32]:
    """Box-Muller, by the half angle. 31 bits reach 6.6 standard deviations."""
    uniform = (abs(single(radius_bits)) + single(0.5)) * single(2.0**-31)
    power, mantissa = split_for_log(uniform)
    ratio = (mantissa - single(1)) / (mantissa + single(1))
    log = single(power) * single(math.log(2)) + ratio * series(ratio * ratio, LOG_SERIES)
    radius, angle = np.sqrt(abs(single(2) * log)), single(angle_bits) * single(math.pi * 2.0**-32)
    sine, cosine = (
        angle * series(angle * angle, SINE_SERIES),
        series(angle * angle, COSINE_SERIES),
    )
    return radius * single(2) * sine * cosine, radius * (cosine * cosine - sine * sine)


@hot
def split_for_log(x: np.float32) -> tuple[np.int32, np.float32]:
    """Split x into (n, m) with x = m * 2**n and m near 1, so that a series gives its logarithm."""
    bits = single(x).view(np.int32)
    # A float32 has 23 mantissa bits. Subtracting the bits of √½ puts m between √½ and √2.
    power = np.int32(np.int32(bits - ROOT_HALF) >> 23)
    return power, np.int32(bits - (power << 23)).view(np.float32)


@hot
def split_for_exp(x: np.float32) -> tuple[np.float32, np.float32]:
    """Split x into (s, r) with exp(x) = s * exp(r), where s is a power of two and r is small."""
    power = np.floor(x * single(1 / math.log(2)) + single(0.5))
    # Build 2**power from its bits: the exponent has a bias of 127 and starts at bit 23.
    scale = np.int32((np.int32(power) + 127) << 23).view(np.float32)
    return scale, x - power * single(math.log(2))


@hot
def series(x: np.float32, coefficients: tuple[np.float32, ...]) -> np.float32:
    """A polynomial in x by Horner's rule, with the highest power first."""
    value = coefficients[0]
    for i in range(1, len(coefficients)):
        value = value * x + coefficients[i]
    return value


@kernel
def add_fading(sizes: Floats32, left: Floats32, logits: Floats32) -> None:
    """Add the run-off of a mortality shock to the last years of `logits` (age, year, path).

    `sizes` (age, path) is the shock, and `left` (year, path) the share of it that remains.
    """
    for age in range(len(sizes)):
        for year in range(len(left)):
            row, size, share = logits[age, year - len(left)], sizes[age], left[year]
            for path in range(len(row)):
                row[path] += size[path] * share[path]


@kernel
def write_hazards(logits: Floats32, shifts: Floats32, out: Floats32) -> None:
    """Write expit(logits + shifts) to `out`, as (path, cell). Overwrites `logits`: (cell, path)."""
    cells, paths = logits.shape
    for first in range(0, cells, ROWS_AT_ONCE):
        end = min(first + ROWS_AT_ONCE, cells)
        for cell in range(first, end):
            row, shift = logits[cell], shifts[cell]
            for path in range(paths):
                row[path] = _expit(row[path] + shift)
        transpose_into(logits, first, end - first, 0, paths, out, first)


@hot
def _expit(logit: np.float32) -> np.float32:
    scale, rest = split_for_exp(-min(max(logit, LEAST_LOGIT), MOST_LOGIT))
    odds = scale * series(rest, EXP_SERIES)
    return single(1) / (single(1) + odds)


@hot
def transpose_into(
    source: Floats32, row: int, rows: int, column: int, columns: int, out: Floats32, place: int
) -> None:
    """`out[:columns, place:][:, :rows] = source[row:, column:][:rows, :columns].T`."""
    whole_rows, whole_columns = rows // SIDE * SIDE, columns // SIDE * SIDE
    wide, long = source.shape[1], out.shape[1]
    for j in range(0, whole_columns, SIDE):
        for i in range(0, whole_rows, SIDE):
            _transpose_square(
                source, (row + i) * wide + column + j, wide, out, j * long + place + i, long
            )
    for j in range(columns):
        for i in range(whole_rows if j < whole_columns else 0, rows):
            out[j, place + i] = source[row + i, column + j]


@intrinsic
def _transpose_square(
    _: Any, source: Any, start: Any, step: Any, out: Any, place: Any, gap: Any
) -> Any:
    """Transpose an 8 by 8 square in registers. Rows lie `step` apart, and in `out` `gap` apart."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def rows(at: int) -> list[Any]:
            data = context.make_array(signature.args[at])(context, builder, values[at]).data
            first, apart = values[at + 1], values[at + 2]
            starts = [builder.add(first, builder.mul(apart, apart.type(i))) for i in range(SIDE)]
            vector = ir.VectorType(ir.FloatType(), SIDE).as_pointer()
            return [builder.bitcast(builder.gep(data, [each]), vector) for each in starts]

        square = [builder.load(address, align=4) for address in rows(0)]
        for bit in 1, 2, 4:  # swap this bit of the row's number with that of the column's
            low = [SIDE + j - bit if j & bit else j for j in range(SIDE)]
            masks = [ir.VectorType(ir.IntType(32), SIDE)([j + by for j in low]) for by in (0, bit)]
            square = [
                builder.shuffle_vector(square[i & ~bit], square[i | bit], masks[bool(i & bit)])
                for i in range(SIDE)
            ]
        for vector, address in zip(square, rows(3), strict=True):
            builder.store(vector, address, align=4)
        return context.get_dummy_value()

    return types.none(source, types.intp, types.intp, out, types.intp, types.intp), lower
