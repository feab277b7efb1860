"""A save on a list whose first line was taken for a header, and is now its first row."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

from elicit.hosts.saving.fingerprint import fingerprint
from elicit.hosts.saving.format import SEAL, Saved, reading
from elicit.protocol import Status
from elicit.rows.source import RowSource


def with_first_row(saved: Saved, rows: RowSource) -> Saved:
    """Such a save with each of its rows one place further down, and any other as it is."""
    lacked = getattr(rows, "lacked_first_row", lambda _: False)
    if saved.document["version"] == SEAL.version or not lacked(saved.fingerprint):
        return saved
    document = deepcopy(saved.document)
    with reading():
        for entry in document["questions"]:
            entry |= {name: _moved(entry[name]) for name in ("left", "right", "others", "best")}
        if result := document["result"]:
            result |= {
                name: _moved(result[name]) for name in ("best", "top", "runners_up", "slips")
            }
            result["regret_bound"] = None  # no proof covered the first row
            if result["status"] == Status.CERTIFIED:
                result["status"] = Status.UNPROVEN
    known = (replace(c, left=_moved(c.left), right=_moved(c.right)) for c in saved.options.known)
    (name,) = rows.cells(0) or {}
    gone = {
        index: {name: cell}
        for index, cells in (saved.cells or {}).items()
        if index < 0 and isinstance(cells, dict)
        for cell in cells.values()
    }
    options = replace(saved.options, known=tuple(known))
    digest = fingerprint(rows)[0]
    return replace(saved, document=document, fingerprint=digest, options=options, cells=gone)


def _moved(entry: Any) -> Any:
    """A row that was gone has a negative index, which stays."""
    if isinstance(entry, list):
        return list(map(_moved, entry))
    return entry + 1 if type(entry) is int and entry >= 0 else entry
