"""Each pattern of slipping members, factored once for all the samples that reach it."""

import numpy as np

from redfac.arrays import Array
from redfac.structures.influence import Influence

_MOST_NUMBERS = 1 << 23


class Patterns:
    """No more members can slip at once than there are self-stresses, or they would be a mechanism.

    So every pattern fits one small square, padded with a member that does not exist.
    """

    def __init__(self, model: Influence) -> None:
        self.count, self.rank = model.stresses.shape
        self._rows = np.pad(np.stack([model.stresses, model.balance]), ((0, 0), (0, 1), (0, 0)))
        self._known: dict[bytes, int] = {}
        self.members = np.empty((0, self.rank), np.intp)
        self.inverses = np.empty((0, 2, self.rank, self.rank))
        """Pseudo-inverses of the pattern's rows of the stresses, and of the balance."""

    def numbers(self, slipping: Array) -> Array:
        """For each sample, its pattern's place in `members` and `inverses`."""
        if len(self._known) * self.rank**2 > _MOST_NUMBERS:
            self._known.clear()
        packed = np.ascontiguousarray(np.packbits(slipping, axis=1))
        keys = packed.view(f"V{packed.shape[1]}").ravel().tolist()
        if new := {key: row for row, key in enumerate(keys) if key not in self._known}:
            self._factor(slipping[list(new.values())])
            self._known.update(
                zip(new, range(len(self._known), len(self._known) + len(new)), strict=True)
            )
        return np.array([self._known[key] for key in keys], np.intp)

    def _factor(self, slipping: Array) -> None:
        start, stop = len(self._known), len(self._known) + len(slipping)
        if stop > len(self.members):
            self.members = np.resize(self.members, (2 * stop, self.rank))
            self.inverses = np.resize(self.inverses, (2 * stop, *self.inverses.shape[1:]))
        members = np.sort(np.where(slipping, np.arange(self.count), self.count), axis=1)[
            :, : self.rank
        ]
        self.members[start:stop] = members
        self.inverses[start:stop] = np.linalg.pinv(self._rows[:, members], 1e-13).swapaxes(0, 1)
