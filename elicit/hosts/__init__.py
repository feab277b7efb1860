"""Drivers of a search: each advances it, fetches an answer and sends it."""

from elicit.hosts.blocking import run

__all__ = ["run"]
