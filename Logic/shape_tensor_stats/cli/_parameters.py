"""From the options that a study declares to the parameters that Typer reads."""

import inspect
from collections.abc import Callable, Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast, get_origin

import typer

from .. import studies

F = TypeVar("F", bound=Callable[..., None])


def with_options(*kinds: Any, without: Iterable[str] = ()) -> Callable[[F], F]:
    """Give a command, in place of its ``**values``, a parameter for each field of some dataclasses."""

    def decorate(function: F) -> F:
        own = [
            each.replace(kind=each.KEYWORD_ONLY)
            for each in inspect.signature(function).parameters.values()
            if each.kind is not each.VAR_KEYWORD and each.name not in without
        ]
        options = [option for kind in kinds for option in studies.options_of(kind).values()]
        options.sort(key=lambda option: (not option.positional, option.section is not None))
        first = [each for each in own if each.default is each.empty]
        last = [each for each in own if each.default is not each.empty]
        added = [(option.positional, _parameter(option)) for option in options]
        parameters = (
            [p for early, p in added if early] + first + [p for early, p in added if not early] + last
        )
        function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        function.__annotations__ = {each.name: each.annotation for each in parameters}
        return function

    return decorate


def _parameter(option: studies.Option) -> inspect.Parameter:
    kind, default = _type_on_the_command_line(option), option.default
    if default is studies.REQUIRED:
        default = inspect.Parameter.empty
    elif default is None or default == () or default == {}:
        kind, default = kind | None, None
    elif kind is str or isinstance(default, str):
        default = kind(default)
    if option.positional:
        info = typer.Argument(help=option.help, metavar=option.metavar, show_default=False)
    else:
        names = [option.flag] if option.type is bool and option.default is False else []
        metavar = option.metavar or ("FILE" if option.is_input else None)
        info = typer.Option(*names, help=option.help, metavar=metavar, rich_help_panel=option.section)
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, info]
    )


def _type_on_the_command_line(option: studies.Option) -> Any:
    kind = studies.without_none(option.type)
    item: Any = str if option.parse else Path if option.is_input else studies.item_type(option.type)
    if not option.parse and (values := [each for each in studies.choices(option.type) if each is not None]):
        item = type(values[0])
        if item is str:
            item = cast(Any, StrEnum)(option.name, {each: each for each in values})
    if option.takes_several_at_once:
        return kind
    return list[item] if option.many or get_origin(kind) is tuple else item
