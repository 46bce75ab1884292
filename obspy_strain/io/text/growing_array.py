"""An array that is filled piece by piece, without ever being in memory twice."""

import numpy as np


class GrowingArray:
    """A list of pieces would have to be joined, and so need its memory again."""

    def __init__(self, dtype: type) -> None:
        self._values: np.ndarray = np.empty(0, dtype)
        self.size = 0

    def expect(self, size: int) -> None:
        """Make room if it will be much longer. Pages that stay unused cost nothing."""
        if size > 4 * len(self._values):
            before, self._values = self._values, np.empty(size, self._values.dtype)
            self._values[: self.size] = before[: self.size]

    def extend(self, values: np.ndarray) -> None:
        """Add these values."""
        if (stop := self.size + len(values)) > len(self._values):
            self._values.resize(stop + stop // 8, refcheck=False)
        self._values[self.size : stop] = values
        self.size = stop

    def take(self) -> np.ndarray:
        """Hand over all values, and start anew."""
        values, self._values = self._values, np.empty(0, self._values.dtype)
        values.resize(self.size, refcheck=False)
        self.size = 0
        return values
