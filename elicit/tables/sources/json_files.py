"""JSON files: one list or reply, or a series of records or pages, as in JSON Lines."""

import json
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from elicit.tables import limits
from elicit.tables.sources.charset import open_text
from elicit.tables.sources.file import File
from elicit.tables.sources.frames import is_column, read_mappings, read_reply
from elicit.tables.sources.replies import find_rows, unwrapped
from elicit.tables.sources.sheet import Guess, Sheet
from elicit.tables.text import cause, quoted

_GAP = re.compile(r"(?:\s+|```\w*|//.*)*")  # text that was copied may bring its code fence


def read_json(file: File, encoding: str, *, naive: bool = False) -> Sheet:
    if file.size > limits.JSON_BYTES:
        raise file.error(
            f"has {file.size / 1e6:,.0f} MB and the limit for JSON is "
            f"{limits.JSON_BYTES / 1e6:,.0f} MB: convert it to CSV or Parquet"
        )
    with open_text(file, encoding) as stream:
        numbered = list(_values(file, stream.read()))
    lines, values, notes = [at for at, _ in numbered], [each for _, each in numbered], list[str]()
    rows = values if naive else [row for page in unwrapped(values, notes) for row in page]
    if len(values) == 1 and not naive and _holds_rows(values[0]):
        sheet = read_reply(values[0])
    elif rows == values:
        lone = [Guess("The file holds one object, and no list of objects in it.")]
        return read_mappings(rows, lines).noting(lone if len(rows) == 1 else [])
    else:
        sheet = read_mappings(rows).noting(notes)
    if isinstance(values[0], dict):
        sheet.earlier = [partial(read_json, file, encoding, naive=True)]
    return sheet


def _holds_rows(value: Any) -> bool:
    if isinstance(value, list) or all(map(is_column, value.values())):
        return True
    return bool((found := find_rows(value, whole=True)) and found.rows)


def _values(file: File, text: str) -> Iterator[tuple[int, Any]]:
    """Each list or object, and the line on which it starts."""
    decoder, line, start, end = json.JSONDecoder(), 1, 0, 0
    while (gap := _GAP.match(text, end)) and gap.end() < len(text):
        line, start = line + text.count("\n", start, gap.end()), gap.end()
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, character {error.colno}"
            raise file.error(f"is not valid JSON at {place}: {error.msg}") from None
        except (RecursionError, ValueError) as error:
            raise file.error(f"cannot be read at line {line}: {cause(error)}") from None
        if not isinstance(value, dict | list):
            raise file.error(f"has {quoted(value)} at line {line}, which is not an object")
        yield line, value
