"""How much a table may hold. `docs/files.md` states the same figures."""

from elicit.errors import InvalidInput

COLUMNS = 2_000
ENCODED_COLUMNS = 1_000
BARE_ROWS = 10_000  # of a list with nothing to score
BARE_COORDINATES = 200  # up to so many of its rows get one each, which a proof needs
CELL_CHARACTERS = 100_000
LINE_CHARACTERS = 10_000_000
WORKBOOK_BYTES = 500_000_000  # unpacked
SHEET_CELLS = 20_000_000
JSON_BYTES = 250_000_000

# Larger files are not refused but read in batches.
RESIDENT_FILE_BYTES = 32_000_000
RESIDENT_PARQUET_CELLS = 5_000_000
RESIDENT_ENTRIES = 50_000_000  # of the encoded matrix


def check_column_count(count: int) -> None:
    if count > COLUMNS:
        raise InvalidInput(
            f"the table has {count:,} columns and the limit is {COLUMNS:,}: "
            "keep a copy with only those that matter"
        )
