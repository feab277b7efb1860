"""A crowd as JSON, and back. docs/crowd.md describes the format.

Every later release must read version 1, so fields are spelt out rather than taken from the classes.
"""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from elicit.crowd.knowledge import GONE, Appeals
from elicit.crowd.moving import Portable
from elicit.errors import InvalidInput
from elicit.hosts.saving.checksum import Seal
from elicit.hosts.saving.format import read_cells
from elicit.methods.settings import number_in, whole_number
from elicit.protocol import Matrix

SEAL = Seal("crowd", version=1, error=InvalidInput)


def write(crowd: Portable, counted: Iterable[str]) -> str:
    appeals = crowd.appeals
    return SEAL.seal(
        {
            "people": crowd.people,
            "fingerprint": crowd.fingerprint,
            "sample": crowd.sample,
            "features": len(crowd.mean),
            "sample_features": _packed(crowd.sample_features, "<f4"),
            "column_share": crowd.column_share,
            "mean": _packed(crowd.mean),
            "covariance": _packed(crowd.covariance),
            "excess": _packed(crowd.excess),
            "information": _packed(crowd.information),
            "rows": appeals.cells,
            "indices": appeals.indices.tolist(),
            "appeals": _packed(appeals.means),
            "unknown": _packed(appeals.unknown),
            "counted": list(counted),
        }
    )


def read(text: str | bytes) -> tuple[Portable, list[str]]:
    document = SEAL.unseal(text)
    try:
        return _read(document), [str(entry) for entry in document["counted"]]
    except KeyError as error:
        raise SEAL.damaged(f"it lacks {error}") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise SEAL.damaged(f"a field has the wrong form ({error})") from None


def _read(document: Mapping[str, Any]) -> Portable:
    sample, cells = (tuple(map(read_cells, document[name])) for name in ("sample", "rows"))
    size = whole_number("features", document["features"], 0)
    indices = [whole_number("an index", index, GONE) for index in document["indices"]]
    appeals = Appeals(
        np.array(indices, dtype=np.intp).reshape(len(cells)),
        _unpacked(document["appeals"], len(cells)),
        _unpacked(document["unknown"], len(cells)).clip(0, 1),
        cells,
    )
    return Portable(
        str(document["fingerprint"]),
        sample,
        _unpacked(document["sample_features"], len(sample), size, form="<f4"),
        number_in("column_share", document["column_share"], 0, 1, "[)"),
        whole_number("people", document["people"], 0),
        _unpacked(document["mean"], size),
        _unpacked(document["covariance"], size, size),
        _unpacked(document["excess"], size, size),
        _unpacked(document["information"], size, size),
        appeals.in_order(),
    )


def _packed(numbers: Matrix, form: str = "<f8") -> str:
    return b64encode(numbers.astype(form).tobytes()).decode()


def _unpacked(text: str, *shape: int, form: str = "<f8") -> Matrix:
    numbers = np.frombuffer(b64decode(text, validate=True), dtype=form).reshape(shape)
    if not np.isfinite(numbers).all():
        raise ValueError("a number is not finite")
    return numbers.astype(np.float64)
