"""`--export`: every row as CSV, in estimated order."""

import codecs
import csv
import io
import os
import re
import tempfile
from argparse import Namespace
from collections.abc import Collection, Iterable, Iterator
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np

from elicit.cli.paths import check_apart
from elicit.cli.reading import waiting
from elicit.errors import InvalidInput
from elicit.hosts.saving.file import SHARED, replacing
from elicit.hosts.session import Session
from elicit.presenting.presenter import embeddings_of
from elicit.tables import Table, plain_text

# A spreadsheet runs a cell that starts like this, unless the whole cell is a number.
_FORMULA = re.compile(r"[\t\r\n]|[\s\x00-\x1f\ufeff]*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-][0-9]*[.,]?[0-9]+%?")


def check_export(arguments: Namespace) -> None:
    """Refuse a file that cannot or must not be written, before anyone has answered."""
    if (name := arguments.export) is None:
        return
    path = Path(os.path.realpath(name))
    check_apart(arguments, "export")
    if path.suffix.lower() in (".xlsx", ".xls", ".parquet", ".json", ".jsonl", ".tsv"):
        raise InvalidInput(f"--export writes CSV, so {name} should end in .csv")
    try:
        if path.exists() and not path.is_file():
            raise InvalidInput(f"--export {name} exists and is not a file")
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InvalidInput(f"cannot export to {name}: {error.strerror}") from None


def export(arguments: Namespace, table: Table, session: Session) -> None:
    if arguments.export is None:
        return
    try:
        with waiting("Exporting"):
            _write(Path(os.path.realpath(arguments.export)), table, session)
    except OSError as error:
        raise InvalidInput(f"cannot export to {arguments.export}: {error.strerror}") from None


def _write(path: Path, table: Table, session: Session) -> None:
    unseen = embeddings_of(table)
    names = [column.name for column in table.columns if column.name not in unseen]
    header = _line([_unused("rank", names), _unused("score", names), *names])
    ranked, scores = session.ranking()
    # The table may be larger than memory, so its lines go to a scratch file to be reordered.
    indices, ends = np.empty(len(table), np.intp), np.zeros(len(table) + 1, np.int64)
    is_ascii = header.isascii()
    with tempfile.TemporaryFile(dir=path.parent) as lines, replacing(path, SHARED) as file:
        for at, (index, record) in enumerate(table.records()):
            line = _line(record[name] for name in names)
            indices[at], ends[at + 1] = index, ends[at] + lines.write(line)
            is_ascii &= line.isascii()
        file.write(header if is_ascii else codecs.BOM_UTF8 + header)  # Excel needs the mark
        for lead, at in zip(_ranks_and_scores(scores), indices.searchsorted(ranked), strict=True):
            lines.seek(ends[at])
            file.write(lead + lines.read(ends[at + 1] - ends[at]))


def _ranks_and_scores(scores: Iterable[float]) -> Iterator[bytes]:
    """Scores that are written alike share a rank, as in 1, 2, 2, 4, even if a last bit differs."""
    rank, previous = 0, b""
    for place, score in enumerate(scores, 1):
        if (written := b"%.12g" % (score + 0.0)) != previous:  # adding zero turns −0 into 0
            rank, previous = place, written
        yield b"%d,%b," % (rank, written)


def _line(cells: Iterable[Any]) -> bytes:
    line = io.StringIO()
    # All text is quoted, or a spreadsheet that splits at ";" would find a formula in "a;=1+1".
    csv.writer(line, quoting=csv.QUOTE_NONNUMERIC).writerow(map(_inert, cells))
    return line.getvalue().encode(errors="replace")


def _inert(cell: Any) -> Any:
    if cell is None or (isinstance(cell, Number) and not isinstance(cell, bool)):
        return cell
    words = cell if isinstance(cell, str) else plain_text(cell)
    return f"'{words}" if _FORMULA.match(words) and not _NUMBER.fullmatch(words) else words


def _unused(name: str, names: Collection[str]) -> str:
    is_taken = name in map(str.casefold, names)
    return _unused(f"elicit_{name}", names) if is_taken else name
