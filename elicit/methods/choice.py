"""Which pair to ask about. Each rule scores every pair of a short list of rows.

A pair is eligible only if weights that fit the answers are known on both sides of it, so the
answers so far never imply the reply.
"""

from collections import Counter

import numpy as np
from scipy.special import ndtr

from elicit.geometry.region import ROUNDING
from elicit.methods.interview import Interview
from elicit.methods.outlook import Outlook
from elicit.protocol import Answer, Indices, Item, Matrix, Vector
from elicit.source import Block

Pair = tuple[Item, Item]

import os
K = dict(L=32, B=16, T=96, pw=1.0, near=24, thr=16, lead=12, N=256, sw=2, bud=2, gal=8, hy=.75, cub=1, gam=.5, hull=32) | eval(f"dict({os.environ.get('ELICIT_K', '')})")


def exploring_rows(interview: Interview, rows: Block, outlook: Outlook, others: Block) -> Block:
    """Likely winners, and a few rows that are not: those widen the choice of cuts."""
    rng = interview.rng
    luck = outlook.wins / rng.exponential(size=len(outlook.wins))
    leaders = rows[outlook.leaders[np.argsort(-luck)[: K["L"]]]]
    count = K["B"] + K["L"] - len(leaders)
    return Block.join(leaders, others[rng.permutation(len(others))[:count]])


def separate_winners(
    interview: Interview, short: Block, outlook: Outlook, epsilon: float, error_rate: float = 0.0
) -> Pair | None:
    """The pair expected to leave the least disagreement among the particles.

    Two particles disagree by how much more than ε one would lose with the other's winner. An
    answer ends the disagreement if it rules out either: the EC² rule of Golovin, Krause and Ray.
    """
    first, second, sides = _sides(short, outlook.weights)
    leaders = outlook.leaders[: K["T"]]
    excess = np.maximum(outlook.regrets(outlook.rows[leaders]) - epsilon, 0) ** K["pw"]
    excess /= excess.max() or 1.0
    by_particle = np.vstack([outlook.winners == leaders[:, None], excess]).astype(np.float32)
    share = sides.mean(axis=1)
    split = (share > 0) & (share < 1)
    total = by_particle.sum(axis=1)
    left = (1 - 2 * error_rate) * (sides @ by_particle.T) + error_rate * total
    share = (1 - 2 * error_rate) * share + error_rate
    remaining = np.zeros(len(sides))
    for chance, mass in ((share, left), (1 - share, total - left)):
        remaining += np.maximum(chance, 1e-9) ** K["cub"] * np.einsum("ij,ij->i", mass[:, : len(leaders)], mass[:, len(leaders) :])
    return _best_unasked(interview, short, first[split], second[split], -remaining[split])


def raise_utility(interview: Interview, short: Block, outlook: Outlook, error_rate: float = 0.0) -> Pair | None:
    """The pair after which the best guess has the least expected regret: for last questions."""
    first, second, sides = _sides(short, outlook.weights)
    regrets = outlook.regrets(outlook.rows[outlook.leaders[: K["T"]]]).astype(np.float32)
    total = regrets.sum(axis=1)
    left = (1 - 2 * error_rate) * (sides @ regrets.T) + error_rate * total
    split = sides.min(axis=1) < sides.max(axis=1)
    scores = -left.min(axis=1) - (total - left).min(axis=1)
    return _best_unasked(interview, short, first[split], second[split], scores[split])


def close_proof(
    interview: Interview,
    short: Block,
    weights: Matrix,
    tie_margins: Vector,
    leads: Matrix,
    witnesses: Matrix,
) -> Pair | None:
    """The pair expected to cut away most of the corners in which the pick is not good enough.

    Each of `leads` is positive in one such corner, and has its witness at the tip. No particle
    lies there, so the corner is modelled as a normal cloud a third of the way out to that tip.
    """
    first, second = np.triu_indices(len(short), 1)
    offsets = short.vectors - short.vectors[0]
    centre = weights.mean(axis=1)
    deviations = (weights - centre[:, None]) / np.sqrt(weights.shape[1])
    utilities, spread, lead_spread = offsets @ weights, offsets @ deviations, leads @ deviations

    def of_pairs(values: Matrix) -> Matrix:
        return np.asarray(values[first] - values[second])

    at_centre, at_tips = leads @ centre, np.einsum("ij,ij->i", leads, witnesses)
    with np.errstate(all="ignore"):
        begins = np.nan_to_num(at_centre / (at_centre - at_tips)).clip(0, 0.999)
        gap, tips = of_pairs(offsets @ centre[:, None]), of_pairs(offsets @ witnesses.T)
        gram = spread @ spread.T
        variance = (gram[first, first] + gram[second, second] - 2 * gram[first, second])[:, None]
        explained = of_pairs(spread @ lead_spread.T) ** 2 / (lead_spread**2).sum(axis=1)
        width = np.sqrt(np.fmax(variance - explained, 1e-9 * variance).clip(min=0) * (1 - begins))
        on_left = ndtr(np.nan_to_num((gap + (1 + 2 * begins) / 3 * (tips - gap)) / width))
        # A tie lifts the region by twice the pair's gap, so a long pair does the most.
        after_tie = np.nan_to_num(1 - 2 * np.abs(tips) / at_tips).clip(0, 1)
    scale = np.abs(utilities).max() or 1.0
    gaps = of_pairs((utilities / scale).astype(np.float32))
    margins = (tie_margins / scale).astype(np.float32)
    left, right = (gaps > margins).mean(axis=1), (gaps < -margins).mean(axis=1)
    remaining = sum(
        chance * (share ** K["gam"]).mean(axis=1)
        for chance, share in ((left, on_left), (right, 1 - on_left), (1 - left - right, after_tie))
    )
    return _best_unasked(interview, short, first, second, -remaining, np.hstack([weights, witnesses.T]))


def easy_pair(interview: Interview, short: Block, weights: Matrix) -> Pair | None:
    """The pair whose answer is most certain. It tells whether the person is paying attention."""
    first, second = np.triu_indices(len(short), 1)
    gaps = (short.vectors[first] - short.vectors[second]) @ weights
    certainty = np.abs(np.sign(gaps).mean(axis=1))
    sure = certainty > 0.8
    scores = certainty + 0.01 * interview.rng.random(len(gaps)) * np.abs(gaps.mean(axis=1)) / np.abs(gaps).max()
    return _best_unasked(interview, short, first[sure], second[sure], scores[sure])


def _sides(short: Block, weights: Matrix) -> tuple[Indices, Indices, np.ndarray]:
    """Every pair, and for each particle 1 if it prefers the pair's first row."""
    first, second = np.triu_indices(len(short), 1)
    utilities = (short.vectors - short.vectors[0]) @ weights
    utilities = (utilities / (np.abs(utilities).max() or 1.0)).astype(np.float32)
    return first, second, (utilities[first] > utilities[second]).astype(np.float32)


def _best_unasked(
    interview: Interview, short: Block, first: Indices, second: Indices, scores: Vector, evidence=None
) -> Pair | None:
    # A row that was skipped twice may be one that the person cannot judge: it goes last.
    skips = Counter(
        row for pair in interview.asked if pair.answer is Answer.SKIP for row in (pair.left, pair.right)
    )
    shunned = np.array([skips[index] > 1 for index in short.indices.tolist()])
    for at in np.lexsort((-scores, shunned[first] | shunned[second])):
        left, right = short.item(first[at]), short.item(second[at])
        if evidence is not None:
            gap = left.vector - right.vector
            sides, noise = gap @ evidence, 1e3 * ROUNDING * (np.abs(gap) @ np.abs(evidence))
            if not ((sides > noise).any() and (sides < -noise).any()):
                continue
        if interview.recall(left, right) is None:
            # The likelier row must not always stand on the same side.
            return (left, right) if interview.rng.random() < 0.5 else (right, left)
    return None
