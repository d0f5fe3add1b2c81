"""`--set`: changing a scenario's values from the command line."""

import re
from collections.abc import Sequence

from ...base.errors import InputError, suggest
from .grammar import Commands
from .lexer import Place, Statement, Unreadable, located, statements


def apply_override(commands: Commands, found: list[Statement | Unreadable], override: str) -> None:
    """Replace a key's value wherever the scenario gives it; `verb.key` also adds it."""
    verb, key, value = _split_override(override)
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
        targets = _targets(commands, readable, verb, key)
        if not targets:
            given = {pair.key.word for s in _changeable(commands, readable) for pair in s.pairs}
            where = f"no command '{verb}' to change" if verb else f"no key '{key}'"
            raise InputError(
                f"The scenario has {where}. {suggest(key, sorted({*given, 'seed'}))} To add a "
                "key, write --set verb.key=value."
            )
    for statement in targets:
        kept = [pair for pair in statement.pairs if pair.key.word != key]
        statement.pairs = [*kept, *made.pairs]
        statement.source += f"  % {label}"


def applicable_overrides(
    commands: Commands, text: str, file: str, overrides: Sequence[str]
) -> list[str]:
    """Return the overrides, less those for a valid key that this scenario does not use."""
    readable = [s for s in statements(text, file, 1) if isinstance(s, Statement)]

    def is_unused(override: str) -> bool:
        verb, key, value = _split_override(override)
        exists = any(verb in ("", name) and key in known.keys for name, known in commands.items())
        return bool(value) and exists and not _targets(commands, readable, verb, key)

    return [override for override in overrides if not is_unused(override)]


def _split_override(override: str) -> tuple[str, str, str]:
    """Return the verb, the key and the value of `verb.key=value`. The verb may be absent."""
    target, _, value = override.partition("=")
    verb, _, key = target.strip().lower().rpartition(".")
    return verb, key, value


def _changeable(commands: Commands, found: list[Statement]) -> list[Statement]:
    """Return the lines that an override may change: all but the `expect` lines."""
    marking = [name for name, command in commands.items() if command.compares]
    return [statement for statement in found if statement.verb.word not in marking]


def _targets(commands: Commands, found: list[Statement], verb: str, key: str) -> list[Statement]:
    """Return the lines with this verb or, if there is no verb, those that give this key."""
    if verb:
        return [s for s in _changeable(commands, found) if s.verb.word == verb]
    return [
        s for s in _changeable(commands, found) if any(pair.key.word == key for pair in s.pairs)
    ]


def _one_statement(text: str, label: str) -> Statement:
    made, *more = statements(text, label, 0)
    if isinstance(made, Unreadable):
        raise InputError(made.fault.cause)
    if more or made.name or len(made.pairs) > 1:
        raise InputError("Give one key and its value for each --set.")
    return made
