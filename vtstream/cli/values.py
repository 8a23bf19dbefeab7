"""Turning the text of options into values.

From 0.29, typer does this with pydantic, whose import would double the start-up of every stage of a pipe. Our
options are only text, numbers and lists of them, so each is given a conversion of its own instead. typer has
no public way to do that. So wherever it is not as expected, its own conversion stays, which is only slower.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, get_args, get_origin

import typer

from vtstream.errors import ParameterError, real_number


def share(text: str) -> float:
    """The parser of an option that may be written as 0.01 or as 1%."""
    try:
        return real_number("it", text)
    except ParameterError as error:
        raise typer.BadParameter(str(error)) from None


def convert_without_pydantic(command: Any) -> None:
    """This drops typer's own --help, so it is for a command line that does not ask for that."""
    with suppress(AttributeError, TypeError, ValueError):
        command.add_help_option = False
        annotations = command.callback.__annotations__ if command.callback else {}
        for parameter in command.params:
            is_known = list(inspect.signature(parameter.process_value).parameters) == ["ctx", "value"]
            if is_known and parameter.name in annotations and not (parameter.required or parameter.callback):
                kind, info = get_args(annotations[parameter.name])
                theirs, convert = parameter.process_value, info.parser or _innermost(kind)
                is_list = parameter.multiple or parameter.nargs == -1
                parameter.process_value = partial(_value, theirs, parameter, convert, is_list)
        for each in getattr(command, "commands", {}).values():
            convert_without_pydantic(each)


def _innermost(kind: Any) -> Any:
    return _innermost(get_args(kind)[0]) if get_origin(kind) else kind


def _value(
    theirs: Callable[[Any, Any], Any],
    parameter: Any,
    convert: Callable[[str], Any],
    is_list: bool,
    ctx: Any,
    value: Any,
) -> Any:
    if is_list and isinstance(value, list | tuple | None):
        return [_converted(parameter, convert, ctx, each) for each in value or ()]
    if not is_list and isinstance(value, str | int | float | None):
        return _converted(parameter, convert, ctx, value)
    return theirs(ctx, value)


def _converted(parameter: Any, convert: Callable[[str], Any], context: Any, given: Any) -> Any:
    try:
        return convert(given) if isinstance(given, str) else given
    except ValueError:
        problem = f"{given!r} is not a {'whole number' if convert is int else 'number'}"
    except typer.BadParameter as error:
        problem = error.message
    raise typer.BadParameter(problem, context, parameter)
