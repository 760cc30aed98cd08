"""Makes a Click command from a workflow's signature and its help texts."""

import json
import re
from functools import partial
from importlib import import_module
from inspect import Parameter
from typing import Any, get_args

import click

from ffi_cli.cli.commands import CommandHelp
from ffi_cli.cli.memory_advice import remember_options
from ffi_cli.cli.options import HEADINGS, OPTIONS, SHORT_FLAGS
from ffi_cli.external.settings import JobsPrepared
from ffi_cli.runtime.display import choose_display, say
from ffi_cli.runtime.progress import Display
from ffi_cli.workflows.keywords import choices, flag
from ffi_cli.workflows.outputs import INPUTS, OUTPUTS, write_pieces
from ffi_cli.workflows.running import Workflow

_FEW_OPTIONS = 8  # need no headings
_FILE = click.Path(readable=False, allow_dash=True)  # This is for completion, and checks nothing.


class _FileName(str):
    """A word that names a file, where a workflow would take a plain text for the content."""

    def __fspath__(self) -> str:
        return str(self)


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Take an argument such as -1,1,1,0 for a list of indices, not for an option."""
        if any("INDICES" in (each.metavar or "") for each in self.params):
            args = [f" {arg}" if re.fullmatch(r"-\d+,[-\d, @]*", arg) else arg for arg in args]
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = [(_key(x.name or ""), row) for x in self.params if (row := x.get_help_record(ctx))]
        if len(rows) <= _FEW_OPTIONS:
            return super().format_options(ctx, formatter)
        for heading, names in HEADINGS.items():
            if group := [row for name in names for key, row in rows if key == name]:
                with formatter.section(heading):
                    formatter.write_dl(group, col_max=24)
        return None


def build(name: str, texts: CommandHelp, parent: str = "") -> click.Command:
    """Build `ffi NAME` from the function NAME in workflows/NAME.py, which does the work.

    For `ffi import kira`, that name is `import_kira`.
    """
    if texts.subcommands:
        commands = [build(x, each, f"{name}_") for x, each in texts.subcommands.items()]
        return click.Group(name, commands, help=texts.text)
    workflow = getattr(import_module(f"ffi_cli.workflows.{parent}{name}"), parent + name)
    keywords = [x for x in workflow.signature.parameters.values() if x.kind is x.KEYWORD_ONLY]
    is_expand = "amplitude" in texts.arguments  # `_run` has a better message for a lacking family
    parameters: list[click.Parameter] = [_argument(*x, is_expand) for x in texts.arguments.items()]
    parameters += [_option(each, texts) for each in keywords]
    run = partial(_run, workflow)
    return _Command(
        name, callback=run, params=parameters, help=texts.text, short_help=texts.summary
    )


def _key(name: str) -> str:
    """Return an option's key in the tables of help. The programs' paths share one."""
    return "path" if name.endswith("_path") else name


def _argument(name: str, shown: str, may_be_empty: bool) -> click.Argument:
    count = -1 if "..." in shown else 1
    is_required = count == 1 or not (may_be_empty or shown.startswith("["))
    return click.Argument([name], is_required, metavar=shown, nargs=count, type=_FILE)


def _option(keyword: Parameter, texts: CommandHelp) -> click.Option:
    name, default, (placeholder, help) = keyword.name, keyword.default, OPTIONS[_key(keyword.name)]
    if _key(name) == "path":
        from ffi_cli.external.programs import PROGRAMS

        help = help.format(PROGRAMS[name.removesuffix("_path")])
    flags = [SHORT_FLAGS[name], flag(keyword)] if name in SHORT_FLAGS else [flag(keyword)]
    settings: dict[str, Any] = {"help": texts.options.get(name, help)}
    placeholder = texts.placeholders.get(name, placeholder)
    if keyword.annotation is bool:
        if default or name == "secdec":
            flags[-1] += f"/--no-{name}"
        return click.Option(flags, is_flag=True, default=default, show_default=True, **settings)
    if default == () or name == "point":
        settings["multiple"] = True
    elif default is not None:
        settings |= {"default": default, "show_default": True}
    return click.Option(flags, type=_type(keyword), metavar=placeholder or None, **settings)


def _type(keyword: Parameter) -> Any:
    name, kinds = keyword.name, {keyword.annotation, *get_args(keyword.annotation)}
    if allowed := choices(keyword):
        return click.Choice(allowed, case_sensitive=name != "syntax")
    if _key(name) in (*INPUTS, *OUTPUTS, "work_dir", "path"):
        return _FILE
    return next((kind for kind in (str, int, float) if kind in kinds), str)


def _run(workflow: Workflow[...], **given: Any) -> None:
    if "point" in given:
        given["point"] = ",".join(given["point"]) if given["point"] else None
    if given.get("amplitude") is not None:
        if not given["families"]:
            raise click.UsageError("give one or more families, and then the amplitude's file or -.")
        given["amplitude"] = _FileName(given["amplitude"])
    options = workflow.checked_options(**given)
    if workflow.writes_folder and options["output"] is None:
        raise click.UsageError("give -o DIR, the folder to write.")
    remember_options(options)
    display = choose_display(options["verbose"]) if "verbose" in options else Display()
    try:
        with workflow.run(options, display, streams=True) as answer:
            answer.write(options["format"], options["output"])
            if workflow.writes_folder:
                answer.write(options["format"], None)
    except JobsPrepared as prepared:
        # The commands never go to the file of -o, which is kept for the result.
        as_json = json.dumps({"commands": prepared.commands}, indent=2)
        write_pieces([as_json if options["format"] == "json" else str(prepared)], None)
        say("ffi: run the printed commands, then repeat this ffi command.")
        return
    if answer.failure:
        raise answer.failure
