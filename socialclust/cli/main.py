"""The `socialclust` command. Commands import what they need when run, which keeps --help quick."""

import os
import sys
import warnings
from typing import Annotated, Any

import typer

from socialclust import __version__
from socialclust.cli import comparison, data, elections, listings, runs
from socialclust.cli.terminal import for_commands, printable, tell
from socialclust.core.kernels import single_command
from socialclust.core.progress import announce
from socialclust.errors import SocialClustError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (runs.run, elections.elect, comparison.compare, runs.report):
    app.command()(command)
for listing in (listings.rules, listings.generators, listings.measures, listings.scenarios):
    app.command()(listing)
app.add_typer(data.app, name="data")


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """How good a committee do rankings give, and how much do a few questions add?

    Start with: socialclust run quickstart
    """
    if version or context.invoked_subcommand is None:
        typer.echo(__version__ if version else context.get_help())
        raise typer.Exit


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    sys.stdout.flush()
    announce(printable(f"warning: {message}"), always=True)


def main(arguments: list[str] | None = None) -> int:
    """Exit status: 0 done, 1 some rows failed, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    os.environ.setdefault("MPLBACKEND", "agg")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            with single_command():
                return app(arguments, prog_name="socialclust", standalone_mode=False) or 0
    except SocialClustError as error:
        tell(f"error: {for_commands(error)}")
    except MemoryError:
        tell("error: out of memory; use a smaller input, or lower SOCIALCLUST_MAX_GB")
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except Exception as error:
        # Typer's usage errors, whose class has moved between its releases.
        if not hasattr(error, "format_message"):
            raise
        tell(f"error: {error.format_message()} See --help.")
    return 2
