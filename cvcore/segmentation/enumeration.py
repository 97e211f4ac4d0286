"""The SSR of every partition where some regressors keep their coefficients, so that it does not add over regimes.

A table holds, for each possible regime, the sums of products that the changing regressors leave of the fixed
regressors and the responses. A partition adds up its regimes' entries and eliminates the fixed regressors.
"""

from collections.abc import Iterator

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.numerics.rotations import SINGULAR, regime_products
from cvcore.segmentation.design import RegimeDesign, Unidentified
from cvcore.segmentation.partitions import Candidates

_CHUNK_CELLS = 2**16


def regime_counts(candidates: Candidates) -> dict[int, int]:
    """How many regimes begin at each date. The last regimes are counted from the end of the sample."""
    shortest, choices = candidates.first, candidates.slack + 1
    inner = {start: stop - start - shortest + 1 for start, stop in candidates.inner_regimes().items()}
    return {0: choices, **inner, candidates.rows: choices}


def fit_partitions(
    design: RegimeDesign, candidates: Candidates, responses: Floats, table: Floats
) -> Iterator[tuple[Integers, Floats, Floats]]:
    """Some partitions at a time, with what each takes off the SSR and what it leaves, for each response.

    `table` is working space: regimes by (fixed regressors + 1) by (fixed regressors + responses).
    """
    columns, fixed, shortest = np.hstack((design.fixed, responses)), design.fixed.shape[1], candidates.first
    # The entry of a regime is at the offset of the date that it is counted from, plus its length.
    offsets, filled = np.zeros(design.rows + 1, np.int64), 0
    for date, count in regime_counts(candidates).items():
        start, step = (date - 1, -1) if date == design.rows else (date, 1)
        out = table[filled : filled + count]
        regime_products(design.changing, design.has_constant, columns, fixed, start, step, shortest, out)
        offsets[date], filled = filled - shortest, filled + count
    null_ssr = np.sum(design.residuals(responses) ** 2, axis=0)
    for partitions in candidates.partitions(_CHUNK_CELLS // responses.shape[1] + 1):
        gain, ssr, lost = _fit_partitions(partitions, table, offsets, null_ssr)
        if lost >= 0:
            raise Unidentified(tuple(partitions[lost].tolist()))
        yield partitions, gain, ssr


@kernel()
def _fit_partitions(
    partitions: Integers, table: Floats, offsets: Integers, null_ssr: Floats
) -> tuple[Floats, Floats, int]:
    """The gains and the SSRs, and the first partition that is not identified, or else -1."""
    fixed, rows, lanes = table.shape[1] - 1, len(offsets) - 1, len(null_ssr)
    gain, ssr = np.empty((len(partitions), lanes)), np.empty((len(partitions), lanes))
    sums, entries = np.empty(table.shape[1:]), table.reshape(len(table), -1)
    flat, squares = sums.reshape(-1), sums[fixed, fixed:]
    for n in range(len(partitions)):
        entry, start = entries[offsets[rows] + rows - partitions[n, -1]], 0
        for i in range(len(flat)):
            flat[i] = entry[i]
        for j in range(partitions.shape[1]):
            entry, start = entries[offsets[start] + partitions[n, j] - start], partitions[n, j]
            for i in range(len(flat)):
                flat[i] += entry[i]
        for a in range(fixed):
            if sums[a, a] <= SINGULAR:
                return gain, ssr, n
            _eliminate(sums, a)
        for lane in range(lanes):
            gain[n, lane], ssr[n, lane] = null_ssr[lane] - squares[lane], squares[lane]
    return gain, ssr, -1


@kernel()
def _eliminate(sums: Floats, regressor: int) -> None:
    row, squares, inverse = sums[regressor], sums[-1], 1 / sums[regressor, regressor]
    for other in range(regressor + 1, len(sums) - 1):
        factor, target = row[other] * inverse, sums[other]
        for i in range(len(row)):
            target[i] -= factor * row[i]
    for i in range(len(row)):
        squares[i] -= row[i] * row[i] * inverse
