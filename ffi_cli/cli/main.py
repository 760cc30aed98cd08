"""The `ffi` command: it loads one subcommand and turns errors into exit statuses."""

import errno
import gc
import io
import logging
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

import click

from ffi_cli.cli.commands import COMMANDS, GROUPS
from ffi_cli.cli.memory_advice import no_thread, out_of_memory
from ffi_cli.errors import FfiError
from ffi_cli.runtime.display import MessageHandler, say
from ffi_cli.runtime.watchdog import Watchdog
from ffi_cli.version import VERSION


class _LazyGroup(click.Group):
    """Only the command that runs is built, since that imports all that it needs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            from difflib import get_close_matches

            if not ctx.resilient_parsing and (close := get_close_matches(cmd_name, COMMANDS, 1)):
                ctx.fail(f"No such command {cmd_name!r}. Did you mean {close[0]!r}?")
            return None
        from ffi_cli.cli.building import build

        return build(cmd_name, COMMANDS[cmd_name])

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for heading, commands in GROUPS.items():
            with formatter.section(heading):
                formatter.write_dl([(x.ljust(width), each.summary) for x, each in commands.items()])


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="ffi")
def ffi() -> None:
    """Find the relations between the ε-coefficients of Feynman master integrals.

    \b
    Examples:
      ffi expand doublebox.yaml amplitude.m --level 0
      ffi reduce doublebox.yaml --level 0

    \b
    Exit status: 0 done, 1 the computation or a check failed, 2 bad input or usage,
    3 an outside program is missing or failed.

    \b
    Completion in bash (zsh and fish alike):
      eval "$(_FFI_COMPLETE=bash_source ffi)"
    """


def main() -> NoReturn:
    _prepare_process()
    if os.environ.get("_FFI_COMPLETE"):
        ffi.main(prog_name="ffi")
    watchdog = Watchdog(out_of_memory)
    try:
        status = _status_of_run(sys.argv[1:])
        _drop_unwritable_output()
        watchdog.release()
    except KeyboardInterrupt:
        watchdog.end()
    gc.freeze()  # Collecting what the process is about to give back can take a tenth of the run.
    sys.exit(status)


def _prepare_process() -> None:
    # Importing numpy would start a thread for each core of the node, which nothing here uses.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    sys.set_int_max_str_digits(0)  # exact coefficients can be longer than Python's default
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115, PTH123
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    logger = logging.getLogger("ffi")
    logger.addHandler(MessageHandler())
    logger.propagate = False


def _status_of_run(arguments: list[str]) -> int:
    """Run the command, and turn whatever ends it into a message and an exit status.

    Click's own `main` would report a signal or a closed pipe as a failed computation.
    """
    try:
        with ffi.make_context("ffi", arguments) as context:
            ffi.invoke(context)
        sys.stdout.flush()
        return 0
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        with suppress(OSError):
            error.show()
        return error.exit_code
    except FfiError as error:
        if error.args:
            say(f"ffi: {error}")
        return error.status
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except OSError as error:
        if error.errno != errno.ENOMEM:
            place = f"{error.filename}: " if error.filename else ""
            say(f"ffi: {place}{error.strerror or error}")
            return 1
    except RuntimeError as error:
        if "can't start new thread" not in str(error):
            raise
        say(f"ffi: {no_thread()}")
        return 1
    except ImportError as error:
        if "failed to map segment" not in str(error):  # a library does not fit under `ulimit -v`
            raise
    except MemoryError:
        pass
    # Each branch above that neither returns nor raises is a lack of memory. It is reported only out
    # here, where the traceback has let go of the computation's data.
    say(f"ffi: {out_of_memory()}")
    return 1


def _drop_unwritable_output() -> None:
    """Keep Python from complaining, as it exits, about a closed pipe or a full disk."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
