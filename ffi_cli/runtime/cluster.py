"""The executor for the workers of a Dask scheduler.

The function, such as a sampler with its recorded solve, can be large. It travels as a task, not as
scattered data: the scheduler can then make it again when the workers that held it have died, and
forgets it when this process is killed. Each worker unpacks its own copy in a further task, on which
all its other tasks depend.
"""

import json
import logging
import os
import pickle
import re
import socket
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError, Future
from functools import cache, partial
from pathlib import Path
from time import monotonic
from typing import Any
from uuid import uuid4

import ffi_cli
from ffi_cli.errors import ExternalError, FfiError, InputError, warn
from ffi_cli.runtime.executor import Executor, Starter, Timed, WorkerTask, timed

_ADDRESS = re.compile(r"(\w+://)?(\[[^\]]+\]|[^\s:/]+):\d+/?")
_ROLL_CALL = 0.2  # seconds for which a list of workers is trusted


class DaskExecutor(Executor):
    """Dask moves the task of a worker that dies. Workers may join at any time."""

    def __init__(self, scheduler: str) -> None:
        self._address = _address_of(scheduler)
        self._client = _connect(self._address)
        self._workers = {}
        self._asked: float | None = None

    def workers(self) -> Mapping[str, int]:
        if self._asked is None or monotonic() - self._asked > _ROLL_CALL:
            try:
                workers = self._client.nthreads()
            except Exception as error:  # Dask has no one class for a lost connection
                raise self._lost() from error
            if not workers and (self._workers or self._asked is None):
                warn(f"waiting for workers to join {self._address}")
            self._workers, self._asked = workers, monotonic()
        return self._workers

    def starter(self, function: Callable[..., Any]) -> Starter:
        send = cache(lambda: self._submit("send", None, bytes, pickle.dumps(function, protocol=5)))
        copies: dict[str, Any] = {}  # for each worker, the task that unpacks the function

        def start(task: WorkerTask) -> Future[Timed]:
            worker = task.worker
            if worker not in copies:
                for gone in copies.keys() - self._workers.keys():
                    del copies[gone]
                copies[worker] = self._submit("load", worker, _load, send(), ffi_cli.__version__)
            # Dask would look inside a tuple for its own tasks, so the arguments go in a `partial`.
            call = partial(timed, arguments=task.arguments)
            future: Future[Timed] = Future()
            sent = self._submit("run", worker, call, copies[worker])
            sent.add_done_callback(partial(self._deliver, future))
            return future

        return start

    def close(self) -> None:
        self._client.close(timeout=2)

    def _submit(self, name: str, worker: str | None, function: Any, *arguments: Any) -> Any:
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            try:
                key = f"ffi-{name}-{uuid4().hex}"
                return self._client.submit(function, *arguments, key=key, **place)
            except Exception as error:
                if self._client.status == "running":
                    raise
                raise self._lost() from error

    def _deliver(self, future: Future[Timed], task: Any) -> None:
        from distributed import KilledWorker

        try:
            future.set_result(task.result())
        except (FfiError, MemoryError) as error:
            future.set_exception(error)
        except CancelledError:
            future.set_exception(self._lost())
        except KilledWorker:
            cause = "the same job killed several Dask workers; they may have too little memory"
            future.set_exception(ExternalError(cause))
        except BaseException as error:
            cause = f"a job failed on the Dask cluster at {self._address}: {error!r}"
            future.set_exception(ExternalError(f"{cause}; see its logs, and check its ffi"))

    def _lost(self) -> ExternalError:
        return ExternalError(f"lost the connection to the Dask scheduler at {self._address}")


def _load(packed: bytes, version: str) -> object:
    if ffi_cli.__version__ != version:
        raise ExternalError(
            f"the Dask worker on {socket.gethostname()} has ffi {ffi_cli.__version__}, "
            f"but this is ffi {version}; install the same version everywhere"
        )
    return pickle.loads(packed)


def _address_of(scheduler: str) -> str:
    if _ADDRESS.fullmatch(scheduler):
        return scheduler
    try:
        address = json.loads(Path(scheduler).read_bytes())["address"]
    except OSError as error:
        raise InputError(
            f"--scheduler: {scheduler!r} is neither an address such as tcp://host:8786 "
            f"nor a scheduler file: {error.strerror}"
        ) from None
    except (ValueError, LookupError, TypeError, RecursionError):
        address = None
    if not isinstance(address, str) or not _ADDRESS.fullmatch(address):
        raise InputError(f'{scheduler}: a Dask scheduler file is JSON with an "address"')
    return address


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ExternalError(
            "--scheduler needs Dask, which is not installed: pip install 'dask[distributed]'"
        ) from None
    # Dask logs a traceback for each failure that it also raises, and we report those.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    timeout = os.environ.get("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "10s")  # Dask's own
    try:
        return Client(address, timeout=timeout, set_as_default=False, name="ffi")  # type: ignore[no-untyped-call]
    except (ValueError, OverflowError) as error:
        raise InputError(f"--scheduler: cannot use {address}: {error}") from None
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise ExternalError(f"no Dask scheduler answers at {address}: {cause}") from None
