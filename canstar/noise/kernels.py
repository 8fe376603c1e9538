"""The parts' kernels K_k, stored in memory that grows only in proportion to the visits.

The visits are cut into consecutive blocks, within which each process's kernel is written out.
Between a block m and an earlier one l it is semiseparable (Foreman-Mackey et al. 2017):

    K_ml = U_m T_(m-1) ... T_(l+1) V_l'

V carries a block's visits into a state at the block's end, T carries that state across a whole
block, and U reads it out at a block's visits. Jitters are kept as diagonals, and regressors as
their series. A short series is one block, in which the regressors' kernels are written out too.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from canstar.arrays import Floats, Integers
from canstar.noise.components import Component, Jitter, Process, Regressors

# Both only set the speed, and were timed on the panel.
SMALLEST_BLOCK = 64  # visits
VISITS_PER_RANK = 1.5  # each regressor and element of the state keeps so many more in one block


class Block(NamedTuple):
    rows: slice
    kernels: Floats  # (parts that are written out, rows, rows)
    read: Floats  # U, (rows, state)
    write: Floats  # V, (rows, state)
    carry: Floats  # T, (state, state)


@dataclass(frozen=True, eq=False)
class Kernels:
    """The kernels of all the parts.

    Attributes:
        diagonals: (parts, visits) each jitter's, and zero for the other parts.
        blocks: in time order.
        series: (regressors, visits) those that are not written out.
        of_kernel, of_state, of_series: (parts, ...) 1 where a block's kernel, an element of the
            state or a row of `series` is that part's.
    """

    diagonals: Floats
    blocks: list[Block]
    series: Floats
    of_kernel: Floats
    of_state: Floats
    of_series: Floats

    def times(self, vector: Floats) -> Floats:
        """K_k `vector` for each part, (parts, visits)."""
        within = np.hstack([block.kernels @ vector[block.rows] for block in self.blocks])
        between = np.zeros((vector.size, self.of_state.shape[1]))
        earlier = later = np.zeros(self.of_state.shape[1])
        for block in self.blocks:
            between[block.rows] = block.read * earlier
            earlier = block.carry @ earlier + vector[block.rows] @ block.write
        for block in reversed(self.blocks):
            between[block.rows] += block.write * later
            later = later @ block.carry + vector[block.rows] @ block.read
        regressed = (self.of_series * (self.series @ vector)) @ self.series
        processes = self.of_kernel @ within + self.of_state @ between.T
        return self.diagonals * vector + processes + regressed


@lru_cache(maxsize=3)  # a search's null, and the two with a further process that vet a signal
def kernels_of(components: tuple[Component, ...], visits: int) -> Kernels:
    processes = {k: x for k, x in enumerate(components) if isinstance(x, Process)}
    regressors = {k: x for k, x in enumerate(components) if isinstance(x, Regressors)}
    of_state = [k for k, x in processes.items() for term in x.terms for _ in range(term.rank)]
    of_series = [k for k, x in regressors.items() for _ in x.series]
    days = next((x.days for x in processes.values()), np.arange(visits, dtype=float))
    edges = _edges(days, max(SMALLEST_BLOCK, len(of_state)))
    written: dict[int, Process | Regressors] = {**processes}
    if visits < 2 * SMALLEST_BLOCK + VISITS_PER_RANK * (len(of_state) + len(of_series)):
        written |= regressors
        edges, processes, regressors, of_state, of_series = np.array([0, visits]), {}, {}, [], []

    read, write, carries = _generators(list(processes.values()), days, edges, len(of_state))
    blocks = []
    for (start, end), carry in zip(pairwise(edges), carries, strict=True):
        rows = slice(start, end)
        kernels = np.reshape([x.kernel(rows) for x in written.values()], (-1, *[end - start] * 2))
        blocks.append(Block(rows, kernels, read[rows], write[rows], carry))
    parts = np.eye(len(components))
    return Kernels(
        np.array([x.members if isinstance(x, Jitter) else np.zeros(visits) for x in components]),
        blocks,
        np.vstack([np.empty((0, visits)), *(x.series for x in regressors.values())]),
        *(parts[:, owners] for owners in (list(written), of_state, of_series)),
    )


def _edges(days: Floats, size: int) -> Integers:
    """Of blocks of about `size` visits. No visit is later than one of the next block."""
    is_cut = np.maximum.accumulate(days)[:-1] <= np.minimum.accumulate(days[::-1])[-2::-1]
    allowed = np.r_[0, 1 + np.flatnonzero(is_cut), days.size]
    wanted = np.linspace(0, days.size, 1 + max(1, days.size // size))
    return np.unique(allowed[np.searchsorted(allowed, wanted)])


def _generators(
    processes: list[Process], days: Floats, edges: Integers, rank: int
) -> tuple[Floats, Floats, Floats]:
    """U and V (visits, `rank`), and T (blocks, `rank`, `rank`)."""
    bounds = np.append(np.minimum.reduceat(days, edges[:-1]), days.max())
    since = days - np.repeat(bounds[:-1], np.diff(edges))
    until = np.repeat(bounds[1:], np.diff(edges)) - days
    read, write = np.zeros((2, days.size, rank))
    carry = np.zeros((edges.size - 1, rank, rank))
    own = slice(0, 0)
    for process in processes:
        members = np.reshape(process.members, (-1, 1))
        for term in process.terms:
            own = slice(own.stop, own.stop + term.rank)
            read[:, own] = members * term.transition(since)[:, :2].sum(axis=1)
            write[:, own] = members * term.weight * term.transition(until)[:, :, 0]
            carry[:, own, own] = term.transition(np.diff(bounds))
    return read, write, carry
