"""What a taste may be, before any answer.

    worth(row) = Σ over columns  relevance × (line + bend × curves)  +  trade-offs  +  own appeal

Each term is a *part*: some features with normal coefficients, times an unknown scale. The scales
are normalised, so that the worth of a random row has a deviation of about 1.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elicit.methods.likeness import kinship
from elicit.methods.tolerant.curves import Curves, fit_curves
from elicit.protocol import Mask, Matrix, Singles, Vector
from elicit.rows.attributes import Attribute

LINE, CURVES, TRADE_OFF = 0.3, 1.4, 0.1  # median scales, against 1 for a category
THIN = 0.15  # a mix of columns with less variance than this is a trade-off
FAR = 8.0  # deviations. Values and gaps beyond this count for little more
MOST_CURVES = 40  # with more ordered columns, nobody answers enough to show their bends
APPEAL = 0.8
SHORT_LIST = 20  # past so many rows, the columns must do more and more of the explaining


@dataclass(frozen=True)
class Cause:
    """A standard normal unknown `z` that adds `slope·z + rise·tanh(1.5(z − edge))` to log scales.

    A slope makes the scales log-normal. A rise makes them a switch, which turns at `edge`.
    """

    name: str
    slope: float = 0.0
    rise: float = 0.0
    edge: float = 0.0


@dataclass(frozen=True)
class Part:
    """`leanings` are the means of its coefficients, and the `positive` ones have a known sign."""

    scale: float
    causes: dict[Cause, float]  # each with the share of its effect that this part feels
    leanings: Vector
    positive: Mask


class Model:
    """Fitted to a `sample` of so many `rows`, whose columns span the two rows of `ends`.

    Among the features the lines come first. The last part is the rows' own appeal, whose features
    are added as rows are shown.
    """

    def __init__(
        self,
        sample: Matrix,
        ends: Matrix,
        attributes: Sequence[Attribute],
        directions: Vector,
        rows: int,
    ) -> None:
        bulk = sample.clip(*np.quantile(sample, [0.01, 0.99], axis=0, method="nearest"))
        self.sample, self.centre = sample, bulk.mean(axis=0)
        self.bare = all(attribute.bare for attribute in attributes)
        self.gains = np.zeros(len(self.centre))  # 0 for a column that never varies
        for span in (attribute.span for attribute in attributes):
            self.gains[span] = _gain(bulk[:, span], ends[:, span])
        points = self.standardised(sample)
        different = rows * len(np.unique(kinship(points))) / len(sample)
        self.appeal = _own_appeal(different, int(np.count_nonzero(self.gains)))
        self.short = self.appeal > APPEAL / 4  # the columns may then say next to nothing
        self.only_names = len(attributes) == 1 and len(attributes[0].levels) >= rows
        varying = [attribute for attribute in attributes if self.gains[attribute.span].any()]
        ordered = [attribute.span.start for attribute in varying if not attribute.levels]
        bent, tamed = ordered if len(ordered) <= MOST_CURVES else [], points.clip(-FAR, FAR)
        fitted = ((column, fit_curves(tamed[:, column], directions[column])) for column in bent)
        self._curves: dict[int, Curves] = {column: curves for column, curves in fitted if curves}
        self._curve_means = self._curved(points).mean(axis=1, keepdims=True)
        trade_offs = _trade_offs(tamed, ordered, directions)
        signs = np.diag(np.where(directions, directions, 1.0))
        self._lines = np.vstack([*(signs[attribute.span] for attribute in varying), trade_offs])
        self.parts = self._parts([each.span for each in varying], trade_offs, directions)
        self.size = sum(len(part.leanings) for part in self.parts)

    def standardised(self, rows: Matrix) -> Matrix:
        return np.asarray(((rows - self.centre) * self.gains).clip(-1e12, 1e12))

    def features(self, rows: Matrix) -> Singles:
        """One row for each of `rows`. They average zero over the sample."""
        points = self.standardised(rows)
        curved = self._curved(points) - self._curve_means
        return np.vstack([self._lines @ points.T, curved], dtype=np.float32).T

    def slopes(self, weights: Singles) -> Matrix:
        """The straight part of each taste (a column), in the units of the rows."""
        return np.asarray((self._lines * self.gains).T @ weights[: len(self._lines)])

    def _curved(self, points: Matrix) -> Matrix:
        curved = (curves(points[:, column]) for column, curves in self._curves.items())
        return np.vstack([np.empty((0, len(points))), *curved])

    def _parts(self, spans: list[slice], trade_offs: Matrix, directions: Vector) -> list[Part]:
        # People care much about a few columns of a table. The coordinates of a bare array are
        # features that a programmer made, so there they matter more evenly, and seldom bend.
        contrast, straight = (0.3, 1.3) if self.bare else (1.15, -1.3)
        bend = Cause("bend", rise=2.5, edge=straight)
        share = 1 / np.sqrt(len(spans) or 1) / np.exp(contrast) * 1.5
        lines, curves = [], []
        for span in spans:
            relevance = Cause(f"relevance {span.start}", rise=contrast, edge=0.3)
            known, shapes = directions[span] != 0, self._curves.get(span.start)
            if shapes is None:
                lines.append(Part(share, {relevance: 1}, np.zeros(len(known)), known))
                continue
            # Without a bend, the line stands in for the curves.
            causes = {relevance: 1.0, bend: np.log(LINE) / 2 / bend.rise}
            lines.append(Part(share * np.sqrt(LINE), causes, np.zeros(len(known)), known))
            positive = np.full(len(shapes.leanings), known[0])
            scale = share * CURVES / np.exp(bend.rise)
            curves.append(Part(scale, {relevance: 1, bend: 1}, shapes.leanings, positive))
        for at, line in enumerate(trade_offs):
            scale, cause = TRADE_OFF / np.sqrt(len(trade_offs)), Cause(f"trade-off {at}", 1.3)
            lines.append(Part(scale, {cause: 1}, np.zeros(1), np.array([line @ directions != 0])))
        # The less appeal is expected, the less sure that is.
        cause = Cause("appeal", 1.3 - 0.7 * self.appeal / APPEAL)
        appeal = Part(self.appeal or 1e-6, {cause: 1}, np.zeros(0), np.zeros(0, dtype=bool))
        return [*lines, *curves, appeal]


def _own_appeal(rows: float, width: int) -> float:
    """The typical size of what the columns leave out, or 0 where no search could learn it.

    With a coordinate for each row, as in a list of bare names, no row says anything of another.
    """
    appeal = APPEAL * math.pow(min(1.0, max(SHORT_LIST, width + 1) / rows), 2.5)
    return appeal if appeal > 0.01 else 0.0


def _gain(bulk: Matrix, ends: Matrix) -> float:
    """One over a column's spread, which neither an outlier nor a rare value may distort."""
    if not (extent := float(np.ptp(bulk, axis=0).max())):
        extent = float(np.ptp(ends, axis=0).max())
        return 3 / extent if extent else 0.0
    return 1 / extent / max(float(np.sqrt((bulk / extent).var(axis=0).sum())), 1 / 6)


def _trade_offs(points: Matrix, columns: list[int], directions: Vector) -> Matrix:
    """Mixes of columns that hardly vary, such as size less rent. Value for money lives there."""
    lines = []
    if 2 <= len(columns) <= len(points) / 3:
        variances, axes = np.linalg.eigh(np.cov(points[:, columns].T))
        for variance, axis in zip(variances, axes.T, strict=True):
            line = np.zeros(points.shape[1])
            line[columns] = axis
            line *= np.sign(line @ directions) or 1.0
            line[line * directions < 0] = 0.0
            if variance > 1e-9 and (variance := (points @ line).var()) < THIN:
                lines.append(line / np.sqrt(variance + 1e-9))
    return np.array(lines[:8]).reshape(-1, points.shape[1])
