"""The `jpac-script` command."""

import gc
import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ..base import limits
from ..base.errors import FileError, InputError, JpacError, counted, suggest
from ..base.files import write_failure
from ..base.version import __version__
from .console import print_table, say
from .folders import Folders
from .language import help as manual
from .language.lexer import ScenarioError
from .language.parser import Step
from .prompt import run_prompt
from .runner import as_records, run_step
from .scenario import checked_steps, read_text
from .session import Session
from .verbs import VERBS

DONE, EXPECT_FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_POSITIVE = click.FloatRange(0, min_open=True)


class _RunByDefault(click.Group):
    """A group that takes `jpac-script FILE` as `run FILE`, and no arguments as `prompt`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args or args[0] not in (*self.commands, "--help", "-h", "--version"):
            if args[1:] in (["--help"], ["-h"]) and args[0] in VERBS:
                return super().parse_args(ctx, ["help", args[0]])
            args = ["run", *args]
        return super().parse_args(ctx, args)


def _apply_limits(ctx: click.Context, _: click.Parameter, given: Sequence[str]) -> None:
    """Apply each `--limit NAME=N` by setting its environment variable."""
    for setting in given:
        name, equals, value = setting.partition("=")
        if name not in limits.DEFAULTS or not equals:
            raise click.BadParameter(f"write NAME=NUMBER. {suggest(name, limits.DEFAULTS)}", ctx)
        os.environ[limits.variable_for(name)] = value  # worker processes inherit it


def _options(*names: str) -> Callable[[Any], Any]:
    """Return a decorator that gives a command these of the shared options."""
    known = {
        "out": click.option(
            "--out",
            default=".",
            type=Path,
            metavar="DIR",
            help="The only folder that is written in (default: the current one).",
        ),
        "set": click.option(
            "--set",
            "overrides",
            multiple=True,
            metavar="KEY=VALUE",
            help="Change a value of the scenario, such as seed=12 or sweep.runs=5.",
        ),
        "json": click.option(
            "--json", "as_json", is_flag=True, help="Print one JSON document instead of tables."
        ),
        "limit": click.option(
            "--limit",
            multiple=True,
            expose_value=False,
            callback=_apply_limits,
            metavar="NAME=N",
            help=f"Raise a limit: {', '.join(limits.DEFAULTS)}.",
        ),
        "workers": click.option(
            "--workers",
            type=click.IntRange(1),
            metavar="N",
            help="Processes for sweeps or marking (default: all cores).",
        ),
        "scheduler": click.option(
            "--scheduler", metavar="ADDRESS", help="Run sweeps on this Dask scheduler."
        ),
    }

    def decorate(function: Any) -> Any:
        for name in reversed(names):
            function = known[name](function)
        return function

    return decorate


@click.group(
    cls=_RunByDefault,
    context_settings={"help_option_names": ["-h", "--help"]},
    subcommand_metavar="FILE | COMMAND ...",
)
@click.version_option(__version__, "--version", message="jpactoolbox %(version)s")
def main() -> None:
    """Joint power and admission control from scenario files.

    \b
      jpac-script FILE [--out DIR] [--set KEY=VALUE] [--json]
                       [--workers N] [--scheduler ADDRESS] [--limit NAME=N]

    runs a scenario. With no FILE, it takes lines at a prompt. To begin, try: jpac-script examples

    Exit status: 0 done, 1 an expect failed, 2 bad input.
    """


@main.command()
@click.argument("file", required=False, type=Path)
@_options("out", "set", "json", "workers", "scheduler", "limit")
def run(
    file: Path | None,
    out: Path,
    overrides: Sequence[str],
    as_json: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Check a scenario file, and then run it."""
    with _reporting(as_json) as record:
        if file is None and (overrides or as_json):
            raise InputError("--set and --json need a scenario file.")
        steps = [] if file is None else _checked_file(file, out, overrides)

        gc.disable()  # importing makes many objects and no garbage; this saves a tenth of a second
        from .json_output import summarise  # noqa: F401  (and with it the array libraries)

        gc.freeze()
        gc.enable()

        folders = Folders(Path() if file is None else file.parent, out)
        session = Session(folders, "Prompt" if file is None else file.name, workers, scheduler)
        if file is None:
            record["status"] = run_prompt(session)
            return
        try:
            for step in steps:
                run_step(session, step, quiet=as_json)
        finally:
            record["steps"] = as_records(session)
        if session.checks and not as_json:
            say(session.checks_summary)
        record["status"] = DONE if all(session.checks) else EXPECT_FAILED


@main.command()
@click.argument("files", nargs=-1, required=True, type=Path)
@_options("out", "set", "json", "limit")
def check(files: Sequence[Path], out: Path, overrides: Sequence[str], as_json: bool) -> None:
    """Report all the mistakes in scenario files or keys, without running them."""
    from .marking.answer_key import is_key, read_key

    with _reporting(as_json) as record:
        for file in files:
            try:
                if file.is_file() and is_key(file):
                    read_key(file, overrides)
                    found = "a key"
                else:
                    found = counted(len(_checked_file(file, out, overrides)), "command")
            except JpacError as error:
                _report_errors(record, error)
                continue
            if not as_json:
                say(f"{file}: {found}, no faults found.")


@main.command()
@click.argument("key", type=Path)
@click.argument("files", nargs=-1, required=True, type=Path)
@click.option(
    "--seeds",
    type=Path,
    metavar="FILE",
    help="A table with the columns student (a name, login or id) and seed.",
)
@click.option(
    "--time-limit", type=_POSITIVE, default=60, help="Processor seconds for each file (default 60)."
)
@click.option("--memory-limit", type=_POSITIVE, default=2000, help="MB for each (default 2000).")
@_options("out", "set", "workers", "limit")
def mark(
    key: Path,
    files: Sequence[Path],
    seeds: Path | None,
    time_limit: float,
    memory_limit: float,
    out: Path,
    overrides: Sequence[str],
    workers: int | None,
) -> None:
    """Mark students' files, or a course platform's download, by a key."""
    with _reporting(False):
        from .marking.marker import Marker
        from .marking.process import ResourceLimits

        if seeds and any(re.match(r"\s*seed\s*=", override) for override in overrides):
            raise InputError("Give --seeds or --set seed=, not both.")
        Marker(key, out, ResourceLimits(time_limit, memory_limit), overrides).mark(
            files, seeds, workers
        )


@main.command()
@_options("out", "workers", "scheduler", "limit")
@click.pass_context
def prompt(ctx: click.Context, /, **options: Any) -> None:
    """Take scenario lines one by one."""
    ctx.invoke(run, file=None, overrides=(), as_json=False, **options)


@main.command()
@click.argument("file", type=Path)
@_options("json", "limit")
def info(file: Path, as_json: bool) -> None:
    """Say what a saved file holds."""
    with _reporting(as_json) as record:
        from ..loading import load
        from ..storage import table_of
        from .json_output import summarise

        loaded = load(file)
        record |= summarise(loaded)
        if not as_json:
            print_table(table_of(loaded))


@main.command("help")
@click.argument("command", required=False)
@click.option("--markdown", is_flag=True, help="Print the whole reference page.")
@click.pass_context
def help_(ctx: click.Context, /, command: str | None, markdown: bool) -> None:
    """List the commands of a scenario file, or explain one."""
    with _reporting(False):
        if command is not None and command in main.commands:
            subcommand = main.commands[command]
            say(subcommand.get_help(click.Context(subcommand, ctx.parent, command)))
        elif markdown:
            say(manual.reference(VERBS))
        else:
            say(manual.command_help(VERBS, command) if command else manual.overview(VERBS))


@main.command()
@click.argument("folder", required=False, type=Path)
@click.option("--out", type=Path, metavar="DIR", help="The same as FOLDER.")
@click.option("--keys", is_flag=True, help="For instructors: copy the labs' keys too.")
def examples(folder: Path | None, out: Path | None, keys: bool) -> None:
    """Copy the labs into a folder. The default is jpac-examples."""
    folder = folder or out or Path("jpac-examples")
    with _reporting(False):
        written, kept = _copy_examples(folder, keys)
        say(
            f"Copied {counted(len(written), 'file')} to {folder}."
            + (f" Left {len(kept)} that were there already." if kept else "")
        )
        say(f"Start with: jpac-script {folder / 'scripts' / 'lab1_two_links.jpac'}")


@main.command("compile")
def compile_() -> None:
    """Compile every loop now, so that no first run has to pause.

    If you may write to the installed package, this serves every user of the computer.
    """
    with _reporting(False):
        from ..base.progress import Progress
        from ..kernels.compiler.ahead import compile_all, keep_for_all_users

        with Progress("compiling", show=True) as bar:
            compile_all(bar.update)
        say(keep_for_all_users())


def _checked_file(file: Path, out: Path, overrides: Sequence[str]) -> list[Step]:
    """Return a scenario's steps, all of which have passed the check."""
    if (
        not os.path.exists(file)
        and (hint := suggest(file, main.commands)).startswith("Did")
        and not file.suffix
    ):
        raise FileError(f"'{file}' is neither a file nor a command. {hint}")
    return checked_steps(read_text(file), str(file), Folders(file.parent, out), overrides)


def _report_errors(record: dict[str, Any], error: JpacError) -> None:
    """Print an error and the further errors found with it, and add them to the JSON `record`."""
    errors = record.setdefault("errors", [])
    for fault in (error, *getattr(error, "others", ())):
        say(str(fault), error=True)
        if isinstance(fault, ScenarioError):
            file, line, column, _ = fault.place
            errors.append({"message": fault.cause, "file": file, "line": line, "column": column})
        else:
            errors.append({"message": str(fault)})
    record |= {"status": BAD_INPUT, "error": errors[0]}


@contextmanager
def _reporting(as_json: bool) -> Iterator[dict[str, Any]]:
    """Turn errors into a message and an exit status, and print the JSON document."""
    record: dict[str, Any] = {"status": DONE}
    try:
        yield record
    except JpacError as error:
        _report_errors(record, error)
    except KeyboardInterrupt:
        say("\nStopped.", error=True)
        record["status"] = INTERRUPTED
    if as_json:
        print(json.dumps(record, allow_nan=False))
    sys.exit(record["status"])


def _copy_examples(folder: Path, keys: bool) -> tuple[list[Path], list[Path]]:
    """Copy the labs, their data and perhaps their keys; return the files copied and skipped."""
    package = Path(__file__).parents[1]
    source = package / "bundled" if (package / "bundled").is_dir() else package.parent
    written, kept = [], []
    patterns = ["scripts/*.jpac", "data/*.*", *(["scripts/keys/*.jpac"] if keys else [])]
    for original in sorted(path for pattern in patterns for path in source.glob(pattern)):
        copy = folder / original.parent.name / original.name
        if copy.exists():  # never overwrite what may be a student's work
            kept.append(copy)
            continue
        try:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(original.read_bytes())
        except OSError as error:
            raise FileError(f"Cannot write {copy}: {write_failure(error, folder)}.") from error
        written.append(copy)
    return written, kept
