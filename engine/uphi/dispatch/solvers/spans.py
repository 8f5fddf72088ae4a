"""Ranges of numbers, many at once."""

import numpy as np

from uphi_policy.values.arrays import Indexes


def spans(starts: Indexes, lengths: Indexes) -> tuple[Indexes, Indexes]:
    """Every number of each span, after the index of its span."""
    span = np.repeat(np.arange(len(starts)), lengths)
    return span, np.arange(len(span)) + (starts - (np.cumsum(lengths) - lengths))[span]
