"""Certificates on arrays: which rows lie in a region, and whether answers can all hold."""
