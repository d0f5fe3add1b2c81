"""Help for the commands, and the reference page, both from the table of commands."""

import textwrap

from ...base.errors import InputError, suggest
from .grammar import Command, Commands


def overview(commands: Commands) -> str:
    """Return a line for each command."""
    lines = [
        _entry(verb, command.help.partition(". ")[0].rstrip("."), 12)
        for verb, command in commands.items()
    ]
    return "\n".join(["Commands of a scenario file:", *lines, "", "For one of them: help COMMAND"])


def command_help(commands: Commands, verb: str) -> str:
    """Return one command's usage, kinds, keys and example."""
    if verb.lower() not in commands:
        raise InputError(f"Unknown command '{verb}'. {suggest(verb, commands)}")
    command = commands[verb.lower()]
    lines = [_usage(verb.lower(), command), "", textwrap.fill(command.help, 79)]
    for title, rows in _sections(command).items():
        lines += ["", f"{title}s:", *(_entry(name, text, 26) for name, text in rows)]
    return "\n".join([*lines, "", "Example:", f"  {command.example}"])


def reference(commands: Commands) -> str:
    """Return docs/commands.md."""
    lines = [
        "# Scenario commands",
        "",
        "`jpac-script help --markdown` prints this page, and `jpac-script help COMMAND` one "
        "part of it.",
        "[The scenario language](scenarios.md) explains values, units and names.",
    ]
    for verb, command in commands.items():
        lines += ["", f"## {verb}", "", f"`{_usage(verb, command)}`", "", command.help]
        for title, rows in _sections(command).items():
            lines += ["", f"| {title.lower()} | meaning |", "| --- | --- |"]
            lines += ["| `{}` | {} |".format(name.replace("|", r"\|"), text) for name, text in rows]
        lines += ["", f"Example: `{command.example}`"]
    return "\n".join(lines)


def _usage(verb: str, command: Command) -> str:
    parts = [verb, "N" if command.number else ""]
    parts.append(("[KIND]" if "" in command.kinds else "KIND") if command.kinds else "")
    parts.append(
        ("[NAME ...]" if command.most_objects > 1 else "[NAME]") if command.objects else ""
    )
    parts += [f"{key}={command.keys[key].type.form}" for key in command.needs]
    parts.append("[key=value ...]" if len(command.keys) > len(command.needs) else "")
    parts.append("[as NAME]" if command.makes else "")
    return " ".join(filter(None, parts))


def _sections(command: Command) -> dict[str, list[tuple[str, str]]]:
    """Return the rows, each a name and its help, of a command's tables of kinds and of keys."""
    kinds = [
        (name, kind.help + (f"; needs {kind.needs}" if kind.needs else ""))
        for name, kind in command.kinds.items()
        if name
    ]
    keys = [(f"{name}={key.type.form}", key.help) for name, key in command.keys.items()]
    return {title: rows for title, rows in (("Kind", kinds), ("Key", keys)) if rows}


def _entry(name: str, text: str, indent: int) -> str:
    """Return a name, and its wrapped text from column `indent` on."""
    body = textwrap.fill(text, 79, initial_indent=" " * indent, subsequent_indent=" " * indent)
    return f"  {name}\n{body}" if len(name) > indent - 4 else f"  {name}{body[len(name) + 2 :]}"
