"""What the terminal and the example servers show to a person, and the words that they take."""

from elicit.presenting.group import group_rows
from elicit.presenting.offers import cell_offers, opening_offers
from elicit.presenting.presenter import Presenter, rows_on_show
from elicit.presenting.wishes import numbered_wishes, obey, say_all, wish_text
from elicit.presenting.words import examples

__all__ = [
    "Presenter",
    "cell_offers",
    "examples",
    "group_rows",
    "numbered_wishes",
    "obey",
    "opening_offers",
    "rows_on_show",
    "say_all",
    "wish_text",
]
