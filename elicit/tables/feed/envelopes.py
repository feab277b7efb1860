"""Tell an API's reply, with its page inside, from a record that happens to hold a list of parts."""

import re
from collections.abc import Mapping
from typing import Any

from elicit.errors import InvalidInput
from elicit.tables.sources.objects import as_mapping
from elicit.tables.text import quoted

_PAGING = re.compile(
    r"(has)?next(page)?(url|link|token|cursor|offset)?|(end|start)?cursor|hasmore"
    r"|page(token|info|size)|paging|pagination|perpage|totalpages"
)
# A record may have any of these too, so they count only if there is nothing else.
_ABOUT_A_REPLY = re.compile(
    r"total(count|results|items)?|count|pages?|offset|limit|skip|more|prev(ious)?"
    r"|links|meta(data)?|status|ok|success|errors?|incompleteresults"
)


def refuse_envelope(piece: Mapping[Any, Any]) -> None:
    if path := _path_to_page(piece):
        raise InvalidInput(
            f"the feed gave a page in an envelope, with its records under {quoted(path[-1])}; "
            f"yield reply{''.join(f'[{quoted(key)}]' for key in path)} instead. "
            "If that is one record after all, yield it in a list"
        )


def _path_to_page(piece: Mapping[Any, Any], depth: int = 3) -> list[Any]:
    for key, value in piece.items():
        if isinstance(value, list | tuple) and value and as_mapping(value[0]) is not None:
            path = [key]
        elif (
            depth > 1 and (inner := as_mapping(value)) and (rest := _path_to_page(inner, depth - 1))
        ):
            path = [key, *rest]
        else:
            continue
        others = [re.sub(r"[\W_]", "", str(name).lower()) for name in piece if name != key]
        if any(map(_PAGING.fullmatch, others)) or all(map(_ABOUT_A_REPLY.fullmatch, others)):
            return path
    return []
