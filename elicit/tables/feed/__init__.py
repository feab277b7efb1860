"""`Feed`: its source, its limits and its encoding, around a `Table` of its first rows."""
