"""Files and data frames as vectors."""

from elicit.tables.table import Column, Table, Weight
from elicit.tables.text import plain_text

__all__ = ["Column", "Table", "Weight", "plain_text"]
