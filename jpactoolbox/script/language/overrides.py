"""`--set`: changing a scenario's values from the command line."""

import re
from collections.abc import Sequence

from ...base.errors import InputError, suggest
from .grammar import Commands
from .lexer import Garbled, Place, Statement, located, statements


def apply_override(commands: Commands, found: list[Statement | Garbled], override: str) -> None:
    """Replace a key's value wherever the scenario gives it; `verb.key` also adds it."""
    verb, key, value = _parts(override)
    label = f"--set {override}"
    with located(Place(label, 0, 1, override)):
        if "=" not in override or not key.isidentifier():
            raise InputError("Write --set key=value, as in --set seed=12.")
        if " " in value.strip() and not re.search(r"^\s*[-+\d\['\"]|,", value):
            value = f'"{value.strip()}"'  # the shell has taken the quotes off
        made = _one_statement(f"seed {value}" if key == "seed" else f"_ {key}={value}", label)
        readable = [s for s in found if isinstance(s, Statement)]
        if key == "seed":
            for statement in (s for s in readable if s.verb.word == "seed"):
                statement.words, statement.pairs = made.words, made.pairs
                statement.source += f"  % {label}"
            found.insert(0, made)
            return
        targets = _changed(commands, readable, verb, key)
        if not targets:
            given = {pair.key.word for s in _exercise(commands, readable) for pair in s.pairs}
            where = f"no command '{verb}' to change" if verb else f"no key '{key}'"
            raise InputError(
                f"The scenario has {where}. {suggest(key, sorted({*given, 'seed'}))} To add a "
                "key, write --set verb.key=value."
            )
    for statement in targets:
        kept = [pair for pair in statement.pairs if pair.key.word != key]
        statement.pairs = [*kept, *made.pairs]
        statement.source += f"  % {label}"


def without_idle(commands: Commands, text: str, file: str, overrides: Sequence[str]) -> list[str]:
    """Leave out the overrides that have no line to change in this scenario, but may in another."""
    readable = [s for s in statements(text, file, 1) if isinstance(s, Statement)]

    def is_idle(override: str) -> bool:
        verb, key, value = _parts(override)
        exists = any(verb in ("", name) and key in known.keys for name, known in commands.items())
        return bool(value) and exists and not _changed(commands, readable, verb, key)

    return [override for override in overrides if not is_idle(override)]


def _parts(override: str) -> tuple[str, str, str]:
    """Return the verb, the key and the value of `verb.key=value`. The verb may be absent."""
    target, _, value = override.partition("=")
    verb, _, key = target.strip().lower().rpartition(".")
    return verb, key, value


def _exercise(commands: Commands, found: list[Statement]) -> list[Statement]:
    """Return the lines that an override may change: the exercise, never its marking."""
    marking = [name for name, command in commands.items() if command.compares]
    return [statement for statement in found if statement.verb.word not in marking]


def _changed(commands: Commands, found: list[Statement], verb: str, key: str) -> list[Statement]:
    """Return the lines with this verb or, if there is no verb, those that give this key."""
    if verb:
        return [s for s in _exercise(commands, found) if s.verb.word == verb]
    return [s for s in _exercise(commands, found) if any(pair.key.word == key for pair in s.pairs)]


def _one_statement(text: str, label: str) -> Statement:
    made, *more = statements(text, label, 0)
    if isinstance(made, Garbled):
        raise InputError(made.fault.cause)
    if more or made.name or len(made.pairs) > 1:
        raise InputError("Give one key and its value for each --set.")
    return made
