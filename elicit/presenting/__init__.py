"""What the terminal and the example servers show to a person."""

from elicit.presenting.presenter import Presenter

__all__ = ["Presenter"]
