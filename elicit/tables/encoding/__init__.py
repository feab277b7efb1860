"""The rows that take part, as centred vectors: the last stage, after `columns`."""
