"""The settings of each method. Pass one to `search` as `method=`."""

from elicit.methods.settings import (
    Adaptive,
    Halfspace,
    HalfspaceLP,
    ListLP,
    ListQP,
    PairLP,
    PairQP,
    RandomSample,
    Tolerant,
)

__all__ = [
    "Adaptive",
    "Halfspace",
    "HalfspaceLP",
    "ListLP",
    "ListQP",
    "PairLP",
    "PairQP",
    "RandomSample",
    "Tolerant",
]
