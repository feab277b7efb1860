"""What the answers say of each column, in words and as a curve, and as the best straight line."""

from collections.abc import Sequence

import numpy as np

from elicit.geometry.region import unit_rows
from elicit.methods.tolerant.posterior import Posterior
from elicit.protocol import Liking, Matrix, Singles, Vector
from elicit.rows.attributes import LOOKS, Attribute

DOUBT = 0.1  # the share of particles that may dissent, split among the claims a column allows
HINT = 0.75  # the share that must agree on a detail of its shape
LEAST_SHARE = 0.03  # of the sway of all columns. A column with less is not worth telling
POINTS, MOST_LEVELS = 13, 12  # on a curve, and of a category: enough for a small chart
MOST_NAMED = 3  # values of a category in one liking
ENDS = (0.02, 0.98)  # the quantiles between which a curve is drawn, which leaves outliers out
PEAK = 0.25  # of a curve's height: the least that both ends must lie below a best middle value
KNEE = 0.85  # of its rise, where a curve may be said to level off. Curves round a sharp corner
FLAT, FLAT_RUN = 1 / 3, 0.15  # if the rest has at most this share of the slope, and this of the run
RIDGE = 1e-4  # keeps the best line finite where columns repeat each other


def describe(posterior: Posterior, lead: float) -> tuple[Liking, ...]:
    """The columns on which the particles agree, the most important first."""
    model = posterior.model
    base, weights = model.column_features(model.centre[None]), posterior.weights()
    sample, varying, weights = model.sample.vectors, model.varying, model.column_weights(weights)
    average = weights.mean(axis=1)

    def alone(attribute: Attribute, values: Matrix) -> Singles:
        rows = np.repeat(model.centre[None], len(values), axis=0)
        rows[:, attribute.span] = values
        return model.column_features(rows) - base

    sways = [float((alone(each, sample[:, each.span]) @ average).std()) for each in varying]
    likings = []
    for attribute, sway in zip(varying, sways, strict=True):
        if sway <= LEAST_SHARE * sum(sways):
            continue
        if attribute.embedding:
            parts = alone(attribute, sample[:, attribute.span])
            if _agree((parts @ average) @ parts @ weights > 0, 1 - DOUBT / 2):
                likings.append(Liking(attribute.name, sway / sum(sways), LOOKS, (), False))
            continue
        if attribute.levels:
            names, values = list(attribute.levels), np.array(list(attribute.levels.values()))
        else:
            values = _spread_of(sample[:, attribute.span])
            names = [attribute.show(value) for value in values[:, 0].tolist()]
        worths = alone(attribute, values) @ weights
        worths -= worths.mean(axis=0)
        heights = worths.mean(axis=1) / lead
        if attribute.levels:
            words = _favourite(names, worths)
            order = np.argsort(-heights)
            order = np.delete(order, slice(MOST_LEVELS // 2, max(len(order) - MOST_LEVELS // 2, 0)))
        else:
            words, order = _shape(attribute, names, values[:, 0], worths), np.arange(len(names))
        if words:
            curve = tuple((names[at], float(heights[at])) for at in order)
            likings.append(
                Liking(attribute.name, sway / sum(sways), words, curve, not attribute.levels)
            )
    return tuple(sorted(likings, key=lambda liking: -liking.share))


def _spread_of(values: Matrix) -> Matrix:
    """Some of the rows, at even steps of rank in their first coordinate."""
    values = values[np.argsort(values[:, 0], kind="stable")]
    steps = values[np.round(np.linspace(*ENDS, POINTS) * (len(values) - 1)).astype(int)]
    steps = steps if steps[0, 0] < steps[-1, 0] else values[[0, -1]]
    return np.asarray(steps[np.unique(steps[:, 0], return_index=True)[1]])


def _agree(claims: np.typing.NDArray[np.bool_], share: float) -> bool:
    return bool(claims.mean() >= share)


def _favourite(names: Sequence[str], worths: Singles) -> str | None:
    order, support = np.argsort(-worths.mean(axis=1)), 1 - DOUBT / len(names)
    if liked := [names[at] for at in order if _agree(worths[at] > 0, support)]:
        return " or ".join(liked[:MOST_NAMED])
    disliked = [names[at] for at in order[::-1] if _agree(worths[at] < 0, support)]
    return f"not {' or '.join(disliked[:MOST_NAMED])}" if disliked else None


def _shape(
    attribute: Attribute, names: Sequence[str], values: Vector, worths: Singles
) -> str | None:
    means = worths.mean(axis=1)
    peak, rising = int(means.argmax()), bool(means[-1] > means[0])
    drops = worths[peak] - worths[[0, -1]]
    is_marked = drops.mean(axis=1).min() > PEAK * np.ptp(means)
    if is_marked and _agree((drops > 0).all(axis=0), 1 - DOUBT / 2):
        return f"around {names[peak]}"
    towards = slice(None, None, 1 if rising else -1)
    names, values, worths, means = names[towards], values[towards], worths[towards], means[towards]
    if not _agree(worths[-1] > worths[0], 1 - DOUBT / 2):
        return None
    knee = int(np.argmax(means >= means[0] + KNEE * (means.max() - means[0])))
    run = abs((values[-1] - values[knee]) / (values[knee] - values[0] or 1.0))
    flat = worths[-1] - worths[knee] < FLAT * run * (worths[knee] - worths[0])
    if 0 < knee < len(names) - 1 and run > FLAT_RUN and _agree(flat, HINT):
        return f"{attribute.ends[rising]}, {'up' if rising else 'down'} to about {names[knee]}"
    return attribute.ends[rising]


def best_line(
    posterior: Posterior, attributes: Sequence[Attribute], directions: Vector
) -> Vector | None:
    """Unit weights, in the units of the rows, that come closest to the expected worths."""
    model, average = posterior.model, posterior.average()
    sample, gains = model.sample.vectors, model.gains.copy()
    for attribute in attributes:
        if attribute.identifies:  # a coordinate for each row, which can express its appeal
            gains[attribute.span] = 1.0
    points = (sample - sample.mean(axis=0)) * gains
    # What the sample cannot settle, such as a value that it lacks, stays as the lines have it.
    line = model.slopes(average.weights)
    rest = average(model.sample) - (sample - model.centre) @ line
    ridge = points.T @ points + RIDGE * len(points) * np.eye(points.shape[1])
    line = line + np.linalg.solve(ridge, points.T @ rest) * gains
    line[line * directions < 0] = 0.0
    return unit_rows(line[None] / np.abs(line).max())[0] if line.any() else None
