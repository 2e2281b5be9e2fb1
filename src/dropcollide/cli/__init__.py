"""The `dropcollide` command. Each subcommand imports what it needs when it runs."""

import sys
from typing import Annotated

import typer

from dropcollide import __version__
from dropcollide.cli import analysis, campaigns, single
from dropcollide.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(campaigns.init)
app.command(cls=campaigns.PassingOn)(campaigns.run)
app.command()(campaigns.status)
app.command()(campaigns.report)
app.command()(campaigns.workflow)
app.command()(single.collide)
app.command()(analysis.plot)
app.command()(analysis.animate)
app.command()(analysis.lab)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Collisions of chemically active droplets with a wall, a sphere or one another."""


def main() -> None:
    try:
        app()
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        from dropcollide.pipeline.cluster.task import describe

        sys.exit(f"Error: {describe(error)}")
