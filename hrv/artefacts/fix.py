"""What an artefact rule proposes."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from hrv.arrays import Bools

Kind = Literal["missed", "extra", "ectopic", "long", "short", "dropout"]


class Fix(NamedTuple):
    """Replace `count_in` intervals from `first` on by `into` equal ones of the same total.

    With `into` zero they become a gap. A `long` or `short` interval is interpolated between the
    sound intervals instead: on a line, or on a cubic spline where `by_spline` is set.
    """

    kind: Kind
    first: int
    count_in: int
    into: int
    by_spline: bool = False

    @property
    def old(self) -> slice:
        """The intervals that it replaces."""
        return slice(self.first, self.first + self.count_in)


def covered(fixes: Iterable[Fix], count: int) -> Bools:
    """Which of `count` intervals the fixes replace."""
    marks = np.zeros(count, bool)
    for fix in fixes:
        marks[fix.old] = True
    return marks
