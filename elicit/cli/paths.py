"""The files that the flags name, of which none may overwrite another."""

import os
from argparse import Namespace

from elicit.errors import InvalidInput

ROLES = {"file": "the table", "save": "the saved session", "crowd": "the crowd"}


def check_apart(arguments: Namespace, flag: str) -> None:
    name = vars(arguments)[flag]
    for other, role in ROLES.items():
        if other != flag and (taken := vars(arguments).get(other)) and _same(name, taken):
            raise InvalidInput(f"--{flag} {name} would overwrite {role}; give it another name")


def _same(one: str, other: str) -> bool:
    try:
        return os.path.samefile(one, other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)
