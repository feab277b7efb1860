"""Rows that are no choices: a heading between rows, or a further picture of the row above."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elicit.protocol import Matrix
from elicit.rows.doubts import CellDoubt, Flaw
from elicit.tables.cells.words import MISSING_MARKS, PADDING, among, as_text
from elicit.tables.columns.identifiers import PICTURE
from elicit.tables.columns.reading import Interpreter, Reading
from elicit.tables.options import Kind
from elicit.tables.sources.sheet import Page


class Blanks(NamedTuple):
    """Such a row has no number or date to score, and at `most` so many cells in `positions`."""

    positions: Sequence[int]
    most: int
    last: int | None  # the table's last row heads nothing, so it stays unless it may be a picture

    def among(self, page: Page, readings: Sequence[Reading], values: Matrix) -> CellDoubt:
        rows = np.arange(len(page) if self.most else 0)
        for reading, column in zip(readings, values, strict=True):
            if reading.kind in (Kind.NUMBER, Kind.DATE, Kind.EMBEDDING):
                rows = rows[np.isnan(column[rows])]
        if not len(rows := rows[page.start + rows != self.last]):
            return CellDoubt("", Flaw.NO_CHOICE, rows, 0)
        cells = [
            as_text(each[rows]).str.strip_chars(PADDING).fill_null("") for each in page.columns
        ]
        few = np.sum([cells[at] != "" for at in self.positions], axis=0) <= self.most
        says = np.array([~among(each, MISSING_MARKS) for each in cells])
        blank = np.flatnonzero(few & says.any(axis=0))  # a row that says nothing is just unknown
        example = cells[says[:, blank[0]].argmax()][int(blank[0])] if len(blank) else None
        return CellDoubt("", Flaw.NO_CHOICE, rows[blank], len(blank), example)


def find_blanks(interpreter: Interpreter) -> Blanks:
    """Pictures aside, they have two cells or fewer, and no more than half of the average row's."""
    surveys = [s for s in interpreter.surveys.values() if s.name != interpreter.picture]
    surveys = [each for each in surveys if not re.search(PICTURE, each.name)]
    rows = interpreter.sheet.outline.length
    usual = (sum(each.present for each in surveys) - 1) // rows
    scored = any(interpreter.verdict(each.name).kind.scored for each in surveys)
    most, last = min(2, usual // 2) if scored else 0, None if interpreter.picture else rows - 1
    return Blanks([each.position for each in surveys], most, last)
