"""Lend one function's parameters to another, for type checkers, editors and `help()`."""

import inspect
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


def function_like(model: Callable[P, Any]) -> Callable[[Callable[..., T]], Callable[P, T]]:
    """For a function that hands its arguments on to `model`."""
    return lambda function: _lend(model, function, kept=0)


def method_like(
    model: Callable[P, Any],
) -> Callable[[Callable[..., T]], Callable[Concatenate[Any, P], T]]:
    """For a method that hands its arguments on to `model`."""
    return lambda method: _lend(model, method, kept=1)


def _lend(model: Callable[..., Any], borrower: Callable[..., T], kept: int) -> Callable[..., T]:
    own = inspect.signature(borrower)
    parameters = list(own.parameters.values())[:kept]
    parameters += inspect.signature(model).parameters.values()
    vars(borrower)["__signature__"] = own.replace(parameters=parameters)
    borrower.__annotations__ = model.__annotations__ | {"return": own.return_annotation}
    return borrower
