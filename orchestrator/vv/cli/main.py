"""The `vv` command, and how it ends."""

from __future__ import annotations

import atexit
import gc
import os
import sys
import traceback
from typing import Annotated

import typer

from vv import plugins
from vv.base.cores import one_thread
from vv.base.problems import BadInput
from vv.base.waiting import heard_by
from vv.cli.output import warn
from vv.version import __version__


def _show_version(asked: bool) -> None:
    if asked:
        print(f"vv {__version__}")
        raise typer.Exit


def _vv(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Verify autonomous systems against their requirements.

    Exit codes: 0 the gate holds, 1 a requirement failed, 2 bad input, 3 the evidence is incomplete,
    4 a fault in vv, 130 interrupted.
    """


def application(first_word: str = "") -> typer.Typer:
    """With only the command that the word names, if it names one: building the others takes a tenth of a second."""
    app = typer.Typer(
        callback=_vv,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    known = plugins.BUILT_IN[plugins.COMMANDS]
    for name in [first_word] if first_word in known else known:
        command = plugins.built_in(plugins.COMMANDS, name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main() -> None:
    os.environ.update(
        one_thread(os.environ, "OPENBLAS_NUM_THREADS")
    )  # its idle threads would spin on the workers' cores
    gc.set_threshold(20_000)  # at Python's 700, the libraries are scanned for garbage again and again as they load
    atexit.register(gc.freeze)  # and once more on the way out
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        with heard_by(warn):
            application(*sys.argv[1:2])(prog_name="vv")
    except BadInput as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        advice = "finished cases are kept: put that right, and the same command goes on from there"
        print(f"{place}{error.strerror or error}\n  {advice}", file=sys.stderr)
        sys.exit(3)
    except Exception:
        traceback.print_exc()
        print(
            "This is a fault in vv, not in your files. Please report it with the lines above.",
            file=sys.stderr,
        )
        sys.exit(4)
