"""Progress and warnings on standard error: live on a terminal, or as plain lines for logs."""

from __future__ import annotations

import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import monotonic
from typing import TYPE_CHECKING

from ffi_cli.runtime.progress import Display, Meter, Stage

if TYPE_CHECKING:
    from rich.live import Live
    from rich.table import Table

# A reconstruction learns only at the end of one prime whether it needs another. A short estimate
# for the work that is planned would therefore be renewed again and again.
_SHORTEST_PARTIAL_ESTIMATE = 100  # seconds

# A process has one terminal, so whoever writes to it must be able to find what is drawn there.
_terminal = threading.RLock()
_drawn: list[Live] = []


@contextmanager
def clear_terminal() -> Iterator[None]:
    """Take the live display off the terminal while something else is written to it."""
    with _terminal:
        while _drawn:
            _drawn.pop().stop()
        yield


def say(line: str) -> None:
    """Write a line to standard error. A log that nobody reads any more does not end the run."""
    with clear_terminal(), suppress(OSError):
        print(line, file=sys.stderr, flush=True)


class MessageHandler(logging.Handler):
    """Writes the package's log records to standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        kind = getattr(record, "kind", "warning")
        prefix = f"{kind}: " if record.levelno == logging.WARNING else ""
        say(f"ffi: {prefix}{record.getMessage()}")


def choose_display(verbose: bool) -> Display:
    if verbose:
        logging.getLogger("ffi").setLevel(logging.INFO)
        return PlainDisplay()
    if sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
        return TerminalDisplay()
    return Display()


def duration(seconds: float) -> str:
    """Spell a time as coarsely as an estimate deserves.

    >>> duration(42.3), duration(400), duration(9000)
    ('42 s', '7 min', '2.5 h')
    """
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def describe(stage: Stage, running: bool = True) -> list[str]:
    """List how far a stage is, and its figures."""
    parts = []
    if running and (stage.steps.done or stage.steps.total):
        parts.append(_position(stage.steps, stage.total_is_final))
    if running and (batch := stage.batch):
        parts.append(f"batch of samples {batch.done}/{batch.total}")
        if not stage.steps.total:
            parts[-1] += _partial_estimate(batch)
    return parts + [f"{key} {round(number, 3)}" for key, number in stage.counts.copy().items()]


def _position(meter: Meter, final: bool) -> str:
    if meter.total is None:
        return f"{meter.done} done"
    text = f"{meter.done}/{meter.total}"
    if not final:
        return f"{text} planned so far{_partial_estimate(meter)}"
    left = meter.seconds_left()
    return text if left is None else f"{text} (about {duration(left)} left)"


def _partial_estimate(meter: Meter) -> str:
    left = meter.seconds_left()
    if left is None or left < _SHORTEST_PARTIAL_ESTIMATE:
        return ""
    return f" (about {duration(left)} for these, and more may follow)"


class _TickingDisplay(Display):
    """Shows the open stages at intervals, from a thread, so also during a long native call."""

    def __init__(self, delay: float = 0.7, interval: float = 0.2) -> None:
        self._open: list[Stage] = []
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(delay, interval), daemon=True)
        self._thread.start()

    def begin(self, stage: Stage) -> None:
        super().begin(stage)
        self._open.append(stage)

    def end(self, stage: Stage, failed: bool) -> None:
        super().end(stage, failed)
        with _terminal:
            self._open.remove(stage)

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _run(self, delay: float, interval: float) -> None:
        while not self._closed.wait(delay):
            delay = interval
            with _terminal, suppress(OSError, MemoryError):
                if self._open:
                    self._show(self._open.copy())

    def _show(self, stages: list[Stage]) -> None:
        raise NotImplementedError


class PlainDisplay(_TickingDisplay):
    """A line when a stage begins and ends, and now and then in between."""

    def __init__(self, interval: float = 10) -> None:
        self._start = monotonic()
        super().__init__(interval, interval)

    def begin(self, stage: Stage) -> None:
        self._line(stage, [])
        super().begin(stage)

    def end(self, stage: Stage, failed: bool) -> None:
        super().end(stage, failed)
        costs = stage.costs()
        ending = f"{'stopped after' if failed else 'done in'} {costs['seconds']:.2f} s"
        self._line(stage, [ending, f"{costs['peak_memory_mb']:.0f} MB", *describe(stage, failed)])

    def _show(self, stages: list[Stage]) -> None:
        for stage in stages:
            if stage.steps.total or stage is stages[-1]:
                self._line(stage, describe(stage) or ["running"])

    def _line(self, stage: Stage, parts: list[str]) -> None:
        details = f": {', '.join(parts)}" if parts else ""
        say(f"[{monotonic() - self._start:8.2f} s] {'  ' * stage.depth}{stage.name}{details}")


class TerminalDisplay(_TickingDisplay):
    """A bar for each open stage. It starts late, so that short runs never import rich."""

    def end(self, stage: Stage, failed: bool) -> None:
        super().end(stage, failed)
        if not self._open:
            with suppress(OSError), clear_terminal():
                pass

    def _show(self, stages: list[Stage]) -> None:
        from rich.console import Console
        from rich.live import Live

        if not _drawn:
            live = Live(
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            live.start()
            live.console.show_cursor()  # a process that is killed could not bring it back
            _drawn.append(live)
        _drawn[0].update(_bars(stages), refresh=True)


def _bars(stages: list[Stage]) -> Table:
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    table = Table.grid(padding=(0, 2))
    for wraps in (False, False, False, True):
        table.add_column(no_wrap=not wraps)
    for stage in stages:
        meter = stage.steps if stage.steps.total else stage.batch or stage.steps
        table.add_row(
            Text("  " * stage.depth + stage.name, "bold"),
            ProgressBar(meter.total, meter.done, width=16),
            Text(duration(stage.costs()["seconds"]), "progress.elapsed", justify="right"),
            Text(", ".join(describe(stage))),
        )
    return table
