"""Turning the text of options into values.

From 0.29, typer does this with pydantic, whose import would double the start-up of every stage of a pipe. Our
options are only text, numbers and lists of them, so each is given a conversion of its own instead.
"""

from collections.abc import Callable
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
    command.add_help_option = False
    annotations = command.callback.__annotations__ if command.callback else {}
    for parameter in command.params:
        if parameter.name in annotations and not (parameter.required or parameter.callback):
            kind, info = get_args(annotations[parameter.name])
            parameter.process_value = partial(_value, parameter, info.parser or _innermost(kind))
    for each in getattr(command, "commands", {}).values():
        convert_without_pydantic(each)


def _innermost(kind: Any) -> Any:
    return _innermost(get_args(kind)[0]) if get_origin(kind) else kind


def _value(parameter: Any, convert: Callable[[str], Any], context: Any, given: Any) -> Any:
    if parameter.multiple or parameter.nargs == -1:
        return [_converted(parameter, convert, context, each) for each in given or ()]
    return _converted(parameter, convert, context, given)


def _converted(parameter: Any, convert: Callable[[str], Any], context: Any, given: Any) -> Any:
    try:
        return convert(given) if isinstance(given, str) else given
    except ValueError:
        problem = f"{given!r} is not a {'whole ' * (convert is int)}number"
    except typer.BadParameter as error:
        problem = error.message
    raise typer.BadParameter(problem, context, parameter)
