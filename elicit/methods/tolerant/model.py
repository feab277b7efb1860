"""What a taste may be, before any answer.

    worth(row) = Σ over columns  relevance × (line + bend × curves)  +  trade-offs
                 +  what a crowd likes  +  own appeal

Each term is a `Part`. Their scales are normalised, so that the worth of a random row has a
deviation of about 1. What the person has said shifts the odds, and answers can shift them back.
"""

from collections.abc import Sequence

import numpy as np

from elicit.methods.advice import Advice
from elicit.methods.tolerant.curves import fit_curves
from elicit.methods.tolerant.following import Following
from elicit.methods.tolerant.priors import Cause, Part, Prior
from elicit.protocol import Mask, Matrix, Singles, Vector
from elicit.rows.attributes import Attribute
from elicit.rows.source import Block
from elicit.rows.terms import Terms

LINE, CURVES, TRADE_OFF = 0.3, 1.4, 0.1  # median scales, against 1 for a category
RELEVANT = 1.5  # the scale of a column that matters, against an even share of all the variance
BEND = 2.5  # the `rise` from a straight taste to a bent one, which all but turns the curves off
TRADE_OFF_SPREAD = 1.3  # wide, as value for money is now and then the whole taste
THIN = 0.15  # a mix of columns with less variance than this is a trade-off
MOST_TRADE_OFFS = 8
ROWS_PER_COLUMN = 3  # with fewer, some mix of columns is thin by chance
MOST_CURVES = 40  # with more ordered columns, nobody answers enough to show their bends
FAR = 8.0  # deviations. Values and gaps beyond this count for little more
TAILS = 0.01  # the share of rows at each end of a column that may be outliers
WIDEST = 6.0  # deviations that the bulk of a column may span, so that a rare value is no giant

# A column matters if its unknown passes an edge. These edges give chances of about:
USUAL, OUTSHONE = 0.3, 0.9  # two in five; one in five, once the person has named other columns
MATTERS, IGNORED = -1.5, 2.0  # 93% for a column that they name; 2% for one that they dismiss
NAMED_RISE = 1.0  # the least `rise` of a column that they name, so that it outweighs the others
SAID = 1.5  # the leaning of a direction that they state: it is right for 93%
AS_SAID = -1.0  # the edge past which a curve runs as they said, rather than in any way: 84%
EITHER = 1.2  # the `rise` that turns one of these two curves on, and the other off
NAMED_VALUE = 0.6  # the scale of a liked value that has no coordinate, as for a column that matters

RIDGE = 0.01  # keeps alike columns from cancelling when they stand in for a crowd's tastes


class Model:
    """Fitted to a `sample` of rows, whose columns span the two rows of `ends`.

    Among the features the lines come first. The last part is the rows' own appeal, whose features
    are added as rows are shown.
    """

    def __init__(
        self,
        sample: Block,
        ends: Matrix,
        attributes: Sequence[Attribute],
        prior: Prior,
        directions: Vector,
        wishes: Terms,
        advice: Advice | None = None,
    ) -> None:
        self._advice = advice
        self.sample, self.prior, self._directions, self._wishes = sample, prior, directions, wishes
        self._said = np.where(
            directions, 0.0, 0.0 if wishes.directions is None else wishes.directions
        )
        tails = np.quantile(sample.vectors, [TAILS, 1 - TAILS], axis=0, method="nearest")
        bulk = sample.vectors.clip(*tails)
        self.centre = bulk.mean(axis=0)
        self.gains = np.zeros(len(self.centre))  # 0 for a column that tells no rows apart
        for span in (each.span for each in attributes if not each.identifies):
            self.gains[span] = _gain(bulk[:, span], ends[:, span])
        self.varying = [each for each in attributes if self.gains[each.span].any()]
        points = self.standardised(sample.vectors)
        tamed = points.clip(-FAR, FAR)
        ordered = [each.span.start for each in self.varying if not (each.levels or each.embedding)]
        bent = ordered if len(ordered) <= MOST_CURVES else []
        # A direction that is only said may be mistaken, so its column also has curves of any shape.
        ways = ((at, said) for at in bent for said in sorted({0, self._said[at]}))
        fitted = ((at, said, fit_curves(tamed[:, at], directions[at], said)) for at, said in ways)
        self._curves = [(column, said, curves) for column, said, curves in fitted if curves]
        trade_offs = _trade_offs(tamed, ordered, directions)
        signs = np.diag(np.where(directions, directions, 1.0))
        self._lines = np.vstack([*(signs[each.span] for each in self.varying), trade_offs])
        self._curve_means = self._curved(points).mean(axis=1, keepdims=True)
        relevances = {each.name: self._relevance(each) for each in self.varying}
        self._following = advice and Following(advice, sample, prior, relevances)
        self._whole_means = self._of_whole_rows(sample).mean(axis=1, keepdims=True)
        self.parts = self._parts(trade_offs)
        self.size = sum(len(part.leanings) for part in self.parts)
        self._as_columns = self._explain_whole_rows()

    def standardised(self, rows: Matrix) -> Matrix:
        return np.asarray(((rows - self.centre) * self.gains).clip(-1e12, 1e12))

    def features(self, rows: Block) -> Singles:
        """One row for each of `rows`. They average zero over the sample."""
        whole = self._of_whole_rows(rows) - self._whole_means
        return np.hstack([self.column_features(rows.vectors), whole.T], dtype=np.float32)

    def column_features(self, rows: Matrix) -> Singles:
        """The first of the `features`, which need only a row's vector."""
        points = self.standardised(rows)
        curved = self._curved(points) - self._curve_means
        return np.vstack([self._lines @ points.T, curved], dtype=np.float32).T

    def features_of(self, column: Attribute) -> Mask:
        """Which of the `column_features` depend on that column alone."""
        others = np.delete(self._lines, column.span, axis=1).any(axis=1)
        curves = (np.full(len(c.leanings), at == column.span.start) for at, _, c in self._curves)
        return np.concatenate([~others, *curves])

    def appeal_sizes(self, rows: Block) -> Singles:
        """Less than 1 for rows of whose appeal a crowd knows a part."""
        return self._advice.appeal_sizes(rows) if self._advice else np.ones(len(rows), np.float32)

    def column_weights(self, weights: Singles) -> Singles:
        """Of the `column_features`, with what these explain of a crowd's tastes."""
        return np.asarray(self._as_columns @ weights[: self.size])

    def slopes(self, weights: Singles) -> Matrix:
        """The straight part of each taste (a column), in the units of the rows."""
        of_lines = self.column_weights(weights)[: len(self._lines)]
        return np.asarray((self._lines * self.gains).T @ of_lines)

    def _curved(self, points: Matrix) -> Matrix:
        curved = (curves(points[:, column]) for column, _, curves in self._curves)
        return np.vstack([np.empty((0, len(points))), *curved])

    def _of_whole_rows(self, rows: Block) -> Matrix:
        advised = self._following.features(rows) if self._following else np.empty((0, len(rows)))
        return np.vstack([*(has(rows) for has in self._wishes.favoured), advised])

    def _explain_whole_rows(self) -> Singles:
        columns = len(self._lines) + len(self._curve_means)
        mixes = np.eye(columns, self.size, dtype=np.float32)
        if self._following and columns:
            features, first = self.features(self.sample), self.size - len(self._following.parts)
            moments = features[:, :columns].T @ features / len(features)
            square = moments[:, :columns] + RIDGE * np.eye(columns)
            mixes[:, first:] = np.linalg.solve(square, moments[:, first:])
        return mixes

    def _parts(self, trade_offs: Matrix) -> list[Part]:
        """In the order of the features."""
        prior, directions, following = self.prior, self._directions, self._following
        bend = Cause("bend", rise=BEND, edge=prior.straightness)
        # So that the columns together have a size of about 1, however many there are.
        even = RELEVANT / np.sqrt(len(self.varying) or 1) / np.exp(prior.contrast)
        lines, curves = [], []
        for attribute in self.varying:
            span, relevance = attribute.span, self._relevance(attribute)
            share = even * (following.own_size(attribute.name) if following else 1)
            known = directions[span] != 0
            own = [(said, shapes) for at, said, shapes in self._curves if at == span.start]
            leanings = SAID * self._said[span]
            if not own:
                lines.append(Part(share, {relevance: 1}, leanings, known))
                continue
            # Without a bend, the line stands in for the curves.
            causes = {relevance: 1.0, bend: np.log(LINE) / 2 / BEND}
            lines.append(Part(share * np.sqrt(LINE), causes, leanings, known))
            for said, shapes in own:
                scale, causes = share * CURVES / np.exp(BEND), {relevance: 1.0, bend: 1.0}
                if len(own) > 1:
                    claim = Cause(f"direction of {attribute.name}", rise=EITHER, edge=AS_SAID)
                    scale, causes[claim] = scale / np.exp(EITHER), 1 if said else -1
                positive = np.full(len(shapes.leanings), known[0])
                curves.append(Part(scale, causes, shapes.leanings, positive))
        for at, line in enumerate(trade_offs):
            scale = TRADE_OFF / np.sqrt(len(trade_offs))
            cause = Cause(f"trade-off {at}", TRADE_OFF_SPREAD)
            lines.append(Part(scale, {cause: 1}, np.zeros(1), np.array([line @ directions != 0])))
        favoured = [
            Part.of(NAMED_VALUE, Cause(f"named value {at}"), np.array([SAID]))
            for at in range(len(self._wishes.favoured))
        ]
        appeal = Part.of(prior.appeal, Cause("appeal", prior.appeal_spread), np.zeros(0))
        return [*lines, *curves, *favoured, *(following.parts if following else ()), appeal]

    def _relevance(self, attribute: Attribute) -> Cause:
        wishes, name, contrast = self._wishes, attribute.name, self.prior.contrast
        if name in wishes.ignored:
            return Cause(f"relevance of {name}", rise=max(contrast, BEND), edge=IGNORED)
        if name in wishes.matters:
            return Cause(f"relevance of {name}", rise=max(contrast, NAMED_RISE), edge=MATTERS)
        stated = self._said[attribute.span].any()  # nobody states a direction that they shrug at
        edge = -USUAL if stated else OUTSHONE if wishes.matters else USUAL
        return Cause(f"relevance of {name}", rise=contrast, edge=edge)


def _gain(bulk: Matrix, ends: Matrix) -> float:
    """One over a column's spread, which neither an outlier nor a rare value may distort."""
    if not (extent := float(np.ptp(bulk, axis=0).max())):
        extent = float(np.ptp(ends, axis=0).max())
        return WIDEST / 2 / extent if extent else 0.0
    return 1 / extent / max(float(np.sqrt((bulk / extent).var(axis=0).sum())), 1 / WIDEST)


def _trade_offs(points: Matrix, columns: list[int], directions: Vector) -> Matrix:
    """Mixes of columns that hardly vary, such as size less rent. Value for money lives there."""
    lines = []
    if 2 <= len(columns) <= len(points) / ROWS_PER_COLUMN:
        variances, axes = np.linalg.eigh(np.cov(points[:, columns].T))
        for variance, axis in zip(variances, axes.T, strict=True):
            line = np.zeros(points.shape[1])
            line[columns] = axis
            line *= np.sign(line @ directions) or 1.0
            line[line * directions < 0] = 0.0
            if variance > 1e-9 and (variance := (points @ line).var()) < THIN:
                lines.append(line / np.sqrt(variance + 1e-9))
    return np.array(lines[:MOST_TRADE_OFFS]).reshape(-1, points.shape[1])
