"""The cells (pool by bin) that hold fish. At single sites most are empty, and are skipped."""

import numpy as np


class Cells:
    def __init__(self, recorded: np.ndarray, groups: int) -> None:
        self.shape = (groups, len(recorded) // groups, recorded.shape[1])
        kept = (recorded > 0) | (np.mean(recorded > 0) > 0.7)
        kept[:, 0] |= ~kept.any(axis=1)  # every pool has a cell, so that sums by pool line up
        self.index = None if kept.all() else np.flatnonzero(kept)
        self.size, self.pool = int(kept.sum()), np.nonzero(kept)[0]
        self._firsts = np.flatnonzero(np.diff(self.pool, prepend=-1))
        self._counts = kept.sum(axis=1)

    def take(self, by_pool_and_bin: np.ndarray) -> np.ndarray:
        """As batch x cell."""
        flat = by_pool_and_bin.reshape(len(by_pool_and_bin), -1)
        return flat if self.index is None else flat.take(self.index, axis=1)

    def spread(self, by_cell: np.ndarray) -> np.ndarray:
        """As batch x group x pool x bin, with zeros where there are no fish."""
        if self.index is None:
            return by_cell.reshape(len(by_cell), *self.shape)
        full = np.zeros((len(by_cell), *self.shape))
        full.reshape(len(by_cell), -1)[:, self.index] = by_cell
        return full

    def pool_sums(self, by_cell: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_cell, self._firsts, axis=1)

    def of_pools(self, by_pool: np.ndarray) -> np.ndarray:
        """Each pool's value, at each of its cells."""
        return by_pool.repeat(self._counts, axis=1)
