"""Which pair to ask about once the particles agree, and only the proof is missing.

The pick still fails in some corners of the cone of weights. They are too small to hold a
particle, but each has a witness at its tip.
"""

import numpy as np
from scipy.special import ndtr

from elicit.methods.sampling.pairs import Pair, Pairings
from elicit.protocol import Matrix, Vector


def cut_corners(
    pairings: Pairings, leads: Matrix, tips: Matrix, tie_margins: Vector
) -> Pair | None:
    """The pair expected to leave the least of the corners `{u : lead · u > 0}`.

    Half a corner is not half as much work, so each counts with the root of what is left of it.
    """
    with np.errstate(all="ignore"):
        at_tips = pairings.gaps(tips.T)
        with_first = _share_preferring_first(pairings, leads, tips, at_tips)
        # A tie lifts the region by twice the pair's gap, so then a long pair does the most.
        after_tie = np.nan_to_num(1 - 2 * np.abs(at_tips) / np.einsum("ij,ij->i", leads, tips))
    first, second = pairings.leading(tie_margins)
    costs = (
        first * np.sqrt(with_first).mean(axis=1)
        + second * np.sqrt(1 - with_first).mean(axis=1)
        + (1 - first - second) * np.sqrt(after_tie.clip(0, 1)).mean(axis=1)
    )
    return pairings.cheapest(costs, np.hstack([pairings.weights, tips.T]))


def _share_preferring_first(
    pairings: Pairings, leads: Matrix, tips: Matrix, at_tips: Matrix
) -> Matrix:
    """Each corner as a normal cloud, a third of the way from where it begins to its tip.

    It has the particles' spread across its lead, narrowed by how far out it begins.
    """
    centre = pairings.weights.mean(axis=1)
    spread = np.linalg.qr((pairings.weights.T - centre) / np.sqrt(pairings.weights.shape[1])).R.T
    lead_at_centre = leads @ centre
    begins = lead_at_centre / (lead_at_centre - np.einsum("ij,ij->i", leads, tips))
    begins = np.nan_to_num(begins).clip(0, 0.999)
    at_centre = pairings.gaps(centre[:, None])
    mean = at_centre + (1 + 2 * begins) / 3 * (at_tips - at_centre)

    gap_spread, lead_spread = pairings.gaps(spread), leads @ spread
    variance = (gap_spread**2).sum(axis=1, keepdims=True)
    along_lead = (gap_spread @ lead_spread.T) ** 2 / (lead_spread**2).sum(axis=1)
    across = np.fmax(variance - along_lead, 1e-9 * variance) * (1 - begins)
    return np.asarray(ndtr(np.nan_to_num(mean / np.sqrt(across))))
