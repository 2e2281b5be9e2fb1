"""The flags for a case's parameters, made from their declarations."""

import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any

import typer

from dropcollide.case import PARAMETERS
from dropcollide.errors import InputError

Command = Callable[..., None]


def with_parameters(*keys: str) -> Callable[[Command], Command]:
    """Give a command a flag for each of these parameters. It gets their text as `**typed`."""

    def decorate(command: Any) -> Command:
        own = list(inspect.signature(command).parameters.values())[:-1]
        flags = [*map(_flag, keys), *(p.replace(kind=p.KEYWORD_ONLY) for p in own)]
        flags.sort(key=lambda flag: flag.default is not flag.empty)
        command.__signature__ = inspect.Signature(flags)
        command.__annotations__ = {flag.name: flag.annotation for flag in flags}
        return command

    return decorate


def read_parameters(typed: dict[str, Any], notes: bool = True) -> dict[str, Any]:
    """The values of the flags that were given."""
    from dropcollide.campaign.values import parameter

    for key, text in typed.items():
        if re.search(r"\d\s*[,;]\s*\S|\[", str(text)):
            raise InputError(
                f"--{key.replace('_', '-')} takes one number, not {text}. Write decimals with a "
                "point: 6.5 for one number. For several, use a campaign: `dropcollide init`.",
                key,
            )
    values = {key: parameter(key, text) for key, text in typed.items() if text is not None}
    geometry = values.get("geometry", PARAMETERS["geometry"].default)
    for key, value in values.items():
        if notes and not PARAMETERS[key].applies_to(geometry) and value != PARAMETERS[key].default:
            flag = key.replace("_", "-")
            typer.echo(f"Note: a {geometry} ignores --{flag}; see --geometry.", err=True)
    return values


def _flag(key: str) -> inspect.Parameter:
    parameter = PARAMETERS[key]
    metavar = "WORD" if parameter.choices else "NUMBER"
    option = typer.Option(help=parameter.description, metavar=metavar)
    default = inspect.Parameter.empty if parameter.required else parameter.typed_default
    return inspect.Parameter(
        key, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[str, option]
    )
