"""What happens around every command: its options are checked, and its runtime is opened."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Any, Concatenate, Generic, Literal, NamedTuple, ParamSpec, get_args

from ffi_cli.errors import ComputationError, FfiError, InputError, located, suggestion
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.formats import writers
from ffi_cli.runtime import Runtime
from ffi_cli.runtime.progress import Display
from ffi_cli.runtime.streams import Streamed
from ffi_cli.workflows.keywords import checked
from ffi_cli.workflows.outputs import check_files, write_pieces

P = ParamSpec("P")

_AT_POINTS = ("values", "amplitude values")  # the kinds of result that are numbers at some points


class Setting(NamedTuple):
    """Where and how a command runs. None of it changes the result."""

    runtime: Runtime
    programs: ProgramSettings
    format: str
    is_on_cluster: bool


class Answer(NamedTuple):
    """What a command has found. `kind` and `parts` are what `formats.writers` takes."""

    kind: str
    parts: tuple[Any, ...]
    failure: FfiError | None = None  # a check or some points have failed, yet there is a result
    table_at: Callable[..., Any] | None = None  # gives a table at a further point
    source: str = ""  # the file to name if a format cannot hold the result
    written: Sequence[Any] = ()  # an expansion's families, before any substitution

    def pieces(self, format: str) -> Iterator[str]:
        """Yield the result's text. A large table or a scan is still being computed meanwhile."""
        with located(self.source) if self.source else nullcontext():
            yield from writers.pieces(self.kind, format, *self.parts)

    def write(self, format: str, output: Path | None) -> None:
        if self.kind == "evaluator" and output:
            from ffi_cli.workflows.folders import write_folder

            return write_folder(self.parts[0], output)
        # The finished points of a scan are worth keeping, even if the run is killed later.
        is_scan = self.kind == "tables"
        write_pieces(self.pieces("json" if is_scan else format), output, whole=not is_scan)
        return None


def scan_failure(failed: int, count: int, first: object) -> ComputationError | None:
    return (
        ComputationError(f"{failed} of {count} points failed; first: {first}") if failed else None
    )


def _with_all_points(answer: Answer) -> Answer:
    """Compute the numbers at all points now, and say whether any have failed."""
    points = answer.parts[0].points
    points = points.keep(in_memory=True) if isinstance(points, Streamed) else points
    errors = [each.error for each in points if each.error]
    return answer._replace(failure=scan_failure(len(errors), len(points), next(iter(errors), None)))


class Workflow(Generic[P]):
    """A command, as both faces call it. It is made from a function such as

        @workflow("masters")
        def masters(setting: Setting, families, *, point=None, **_: Unpack[Running]) -> Answer:

    The keywords of `**_` are options of the command too. The function gets them as `setting`.
    """

    def __init__(self, kind: str, compute: Callable[Concatenate[Setting, P], Answer]) -> None:
        self.name, self._compute = compute.__name__, compute
        self.writes_folder = kind == "evaluator"  # Its `output` is no file.
        parameters = list(signature(compute).parameters.values())
        own = parameters[1:-1]  # those between `setting` and `**_`
        (typed_dict,) = get_args(parameters[-1].annotation)  # such as Running, in Unpack[Running]
        types = typed_dict.__annotations__ | {"format": Literal[writers.FORMATS_OF[kind]]}
        shared = []
        for name, hint in types.items():
            default = "text" if name == "format" else False if hint is bool else None
            shared.append(Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=hint))
        self._own, self.signature = [each.name for each in own], Signature([*own, *shared])

    def checked_options(self, *arguments: Any, **keywords: Any) -> dict[str, Any]:
        """Return the checked value of every argument and option."""
        parameters = self.signature.parameters
        for name in sorted(keywords.keys() - parameters.keys()):
            raise InputError(f"{self.name} has no keyword {name}{suggestion(name, parameters)}")
        try:
            given = self.signature.bind(*arguments, **keywords)
        except TypeError as error:
            raise InputError(f"{self.name}: {error}") from None
        given.apply_defaults()
        return {name: checked(parameters[name], value) for name, value in given.arguments.items()}

    @contextmanager
    def run(
        self, options: Mapping[str, Any], display: Display, streams: bool = False
    ) -> Iterator[Answer]:
        """Compute with checked options. The answer must be read or written within the block.

        With `streams`, the numbers of a scan are computed only while they are written, and are not
        kept. If some points have failed, the end of the block raises that error.
        """
        if self.writes_folder and options["output"]:
            from ffi_cli.workflows.folders import check_folder

            others = {"--work-dir": options["work_dir"], "--stats": options["stats"]}
            check_folder(options["output"], options["name"], others)
        check_files({**options, "output": None} if self.writes_folder else options)
        if options.get("prepare_only") and options["work_dir"] is None:
            raise InputError("--prepare-only needs --work-dir, to write the jobs to")
        jobs, scheduler = options.get("jobs", 1), options.get("scheduler")
        with Runtime(jobs, options.get("work_dir"), scheduler, display) as runtime:
            programs = _programs(options, runtime)
            setting = Setting(runtime, programs, options["format"], bool(scheduler))
            compute: Callable[..., Answer] = self._compute
            try:
                answer = compute(setting, **{name: options[name] for name in self._own})
                points = answer.parts[0].points if answer.kind in _AT_POINTS else None
                if streams and isinstance(points, Streamed) and not options.get("plot"):
                    yield answer
                    if failure := scan_failure(points.failed, len(points), points.first_error):
                        raise failure
                    return
                yield answer if points is None else _with_all_points(answer)
                if options.get("plot"):
                    from ffi_cli.formats.pictures.plot import plot_scan, plot_table

                    draw = plot_table if answer.kind == "table" else plot_scan
                    draw(answer.parts[0], options["plot"])
            finally:
                if options.get("stats"):
                    write_pieces([runtime.stats_json()], options["stats"])


def workflow(kind: str) -> Callable[[Callable[Concatenate[Setting, P], Answer]], Workflow[P]]:
    """Make a function into a workflow. The kind of its result tells which formats it has."""
    return partial(Workflow, kind)


def _programs(options: Mapping[str, Any], runtime: Runtime) -> ProgramSettings:
    given = {name: path for name, path in options.items() if name.endswith("_path") and path}
    paths = {name.removesuffix("_path"): path for name, path in given.items()}
    timeout, prepare_only = options.get("timeout"), options.get("prepare_only", False)
    return ProgramSettings(paths, timeout, runtime.folder, prepare_only, runtime.jobs)
