"""Files and data frames as vectors, in four stages: sources → cells → columns → encoding."""

from elicit.tables.report import Column, Weight
from elicit.tables.table import Table
from elicit.tables.text import plain_text

__all__ = ["Column", "Table", "Weight", "plain_text"]
