"""Tolerant: a probably good pick from a person who makes mistakes. Start at `loop`."""
