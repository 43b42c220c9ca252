"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import logging
import signal
import sys
import threading
import warnings
from typing import Annotated

import typer

from .calibrating import calibrate
from .editing import EditCommand, edit
from .exchanging import convert, exporters, importers, new
from .optimizing import INTERRUPTED, demo, optimize, reschedule
from .options import SYNONYMS
from .planning import capacity, insert, publish, punctuality, upgrades
from .running import check, compare, robustness, simulate
from .serving import serve
from .timing import runtimes
from .validating import forecast, validate

__all__ = ["main"]

BAD_INPUT = 2

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (
    demo,
    simulate,
    optimize,
    compare,
    check,
    robustness,
    runtimes,
    publish,
    edit,
    punctuality,
    insert,
    capacity,
    upgrades,
    reschedule,
    calibrate,
    validate,
    forecast,
    serve,
    new,
    convert,
):
    app.command(cls=EditCommand if _command is edit else None)(_command)
app.add_typer(importers, name="import")
app.add_typer(exporters, name="export")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"meetpass {version('meetpass')}")
        raise typer.Exit


@app.callback()
def _meetpass(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Timetabling and dispatching for single-track and mixed railways.

    Exit status: 0 done, 1 `check` found conflicts, 2 bad input.
    """
    given = {word.partition("=")[0] for word in context.obj}
    for first, second in filter(given.issuperset, SYNONYMS):
        context.fail(f"{first} and {second} are the same flag; give only one")
    if threading.current_thread() is threading.main_thread():  # No other may handle a signal.
        before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # As for Ctrl-C.
        context.call_on_close(lambda: signal.signal(signal.SIGTERM, before))
    if "--out" in given:
        from ..formats.overwriting import protecting_files

        context.with_resource(protecting_files())


def main(arguments: list[str] | None = None) -> None:
    """Run one command. Bad input gets its message and no traceback."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page must not fail on a station's name.
        getattr(stream, "reconfigure", dict)(errors="backslashreplace")
    notices = logging.StreamHandler(sys.stderr)
    logging.getLogger("meetpass").addHandler(notices)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
            app(arguments, prog_name="meetpass", obj=arguments)
    except SystemExit as ending:
        if ending.code == INTERRUPTED:
            print("Interrupted.", file=sys.stderr)
        raise
    except (ValueError, OSError) as error:
        from ..scenario import InputError

        if not isinstance(error, InputError | OSError):
            raise
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    finally:
        logging.getLogger("meetpass").removeHandler(notices)
