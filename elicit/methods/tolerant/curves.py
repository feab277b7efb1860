"""The ways in which liking may bend along one column.

People get used to more, draw a line at a budget, or want a middle value. All three are concave,
so the prior leans that way, though answers can bend it back.
"""

from dataclasses import dataclass

import numpy as np

from elicit.protocol import Matrix, Vector

KNOTS = 25
SHAPES = 4  # principal components of the typical shapes that are kept
FAINT = 0.02  # a component this much smaller than the first is dropped
RISING = 0.5  # a shape rises if it has this correlation with the ranks
LEAST_FREEDOM = 0.1  # of a component's variance, so that answers can still reverse it

# The typical shapes. Levels are shares of the rows, so that they suit a column of any spread.
LEVELS = np.linspace(0.2, 0.8, 7)  # at which a budget, an "enough" or a best value may lie
FEW_LEVELS = np.array([0.3, 0.5, 0.75])  # the same where the direction is known
UNDER_BUDGET = 1 / 6  # of the slope remains within a budget, as less is still a little better
FIRST_STEP = 0.05  # of the range. It keeps a logarithm finite at the lowest value
TIRING, STRAIGHT = 9, 5  # how often these shapes count, against once for each level of the others
POSITIVE_SUM = 3  # alike curves with positive weights add up, so their variance is divided by this


@dataclass(frozen=True)
class Curves:
    """Functions of one coordinate: straight between `knots`, and flat beyond them.

    Each has a normal coefficient with the mean in `leanings`, and a deviation of 1.
    """

    knots: Vector
    heights: Matrix  # one row for each function
    leanings: Vector

    def __call__(self, values: Vector) -> Matrix:
        places = np.interp(values, self.knots, np.arange(len(self.knots)))
        below = places.astype(np.intp).clip(max=len(self.knots) - 2)
        rises = np.diff(self.heights).take(below, axis=1)
        return np.asarray(self.heights.take(below, axis=1) + rises * (places - below))


def fit_curves(values: Vector, direction: float, said: float = 0) -> Curves | None:
    """For a sample of a column.

    With a `direction`, every function rises that way. With one that is only `said`, they are
    fitted to the typical shapes that do.
    """
    knots = np.unique(np.quantile(values, np.linspace(0, 1, KNOTS), method="nearest"))
    if len(knots) < 3:
        return None
    shares = np.bincount(np.searchsorted((knots[1:] + knots[:-1]) / 2, values)) / len(values)
    ranks = np.cumsum(shares) - shares / 2
    line = (knots - knots[0]) / (knots[-1] - knots[0])

    def standardised(shapes: list[Vector]) -> Matrix:
        centred = np.array(shapes) - (np.array(shapes) @ shares)[:, None]
        deviations = np.sqrt(centred**2 @ shares)
        return np.asarray(centred[deviations > 1e-9] / deviations[deviations > 1e-9, None])

    def enough(sign: float, levels: Vector) -> list[Vector]:
        return [np.minimum(sign * line, sign * np.interp(level, ranks, line)) for level in levels]

    if direction:
        shapes = standardised([direction * ranks, *enough(direction, FEW_LEVELS)])
        return Curves(knots, shapes / np.sqrt(len(shapes) * POSITIVE_SUM), np.zeros(len(shapes)))
    budgets = [shape - UNDER_BUDGET * line for shape in enough(-1, LEVELS)]
    tiring = [np.log(line + FIRST_STEP), -(line**2)] * TIRING + [line, -line] * STRAIGHT
    peaks = [-(np.abs(ranks - level) ** power) for level in LEVELS for power in (1, 2)]
    shapes = standardised([*enough(1, LEVELS), *budgets, *tiring, *peaks])
    if said:
        shapes = shapes[said * (shapes @ (shares * standardised([ranks])[0])) > RISING]
    mixes, sizes, _ = np.linalg.svd(shapes * np.sqrt(shares), full_matrices=False)
    mixes = mixes[:, :SHAPES][:, sizes[:SHAPES] > FAINT * sizes[0]] * np.sqrt(len(shapes))
    leanings = mixes.mean(axis=0)
    deviations = np.sqrt((1 - leanings**2).clip(min=LEAST_FREEDOM))
    heights = mixes.T @ shapes / len(shapes)
    return Curves(knots, heights * deviations[:, None], leanings / deviations)
