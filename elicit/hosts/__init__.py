"""Drivers of a search: each advances it, fetches an answer and sends it."""
