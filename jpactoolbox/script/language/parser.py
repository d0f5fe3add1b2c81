"""From statements to steps: the verb, kind and keys are looked up, and the values are read."""

import re
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from typing import Any

from ...base.errors import InputError, listing, suggest
from .grammar import Command, Commands
from .lexer import Pair, Place, ScenarioError, Statement, Token, located

_NAME = re.compile(r"[^\W\d]\w{0,63}")


@dataclass
class Step:
    """A command that is well formed. Whether the objects that it names exist is not yet known."""

    verb: str
    command: Command
    place: Place
    source: str
    kind: str = ""
    objects: list[Token] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    pairs: dict[str, Pair] = field(default_factory=dict)
    name: str | None = None
    remarks: list[str] = field(default_factory=list)

    @property
    def accepted(self) -> tuple[str, ...]:
        """The kinds of object that the step may name."""
        command = self.command
        return (command.kinds[self.kind].objects if self.kind else None) or command.objects

    def given(self, *keys: str) -> dict[str, Any]:
        """Return the values that the step has for these keys, to pass on as Python arguments."""
        return {key: self.values[key] for key in keys if key in self.values}

    def error(self, key: str, cause: str) -> ScenarioError:
        """Return an error that points at a key, or at the verb if the key is absent."""
        return ScenarioError(self.pairs[key].key.place if key in self.pairs else self.place, cause)


def check_name(name: str) -> str:
    """Return an object's name in lower case, or refuse it if it cannot be a name."""
    if not _NAME.fullmatch(name):
        raise InputError(
            f"'{name}' cannot be a name. Start with a letter, and go on with letters, digits or _."
        )
    return name.lower()


def naming_hint(word: str) -> str:
    """Return advice for a word that may be meant as the name of what its line makes."""
    return f"To name what this line makes, end the line with: as {word}"


def read_step(commands: Commands, statement: Statement, names: Container[str]) -> Step:
    """Return a statement as a step. `names` are those that earlier lines have given."""
    verb = statement.verb
    if verb.word not in commands:
        owners = [name for name, command in commands.items() if verb.word in command.keys]
        hint = suggest(verb.word, commands)
        if owners and not hint.startswith("Did"):
            hint = (
                f"It is a key of {listing(owners)}. To go on from the line above, end that one "
                "with '...'."
            )
        raise ScenarioError(verb.place, f"Unknown command '{verb.text[:40]}'. {hint}")
    command = commands[verb.word]
    step = Step(verb.word, command, verb.place, statement.source, objects=list(statement.words))
    step.remarks = statement.remarks
    if command.number:
        step.values[command.number] = _read_number(step, statement)
    _read_kind(step, command, names)
    _read_pairs(commands, step, statement.pairs)
    for extra in step.objects[command.most_objects if step.accepted else 0 :]:
        raise ScenarioError(
            extra.place, f"'{extra.text}' is not expected here. {_hint(step, extra)}"
        )
    for word in step.objects:
        if not _NAME.fullmatch(word.text):
            raise ScenarioError(word.place, f"'{word.text}' is not a name. {_hint(step, word)}")
    for key in (*command.needs, *(command.kinds[step.kind].needs.split() if step.kind else ())):
        if key not in step.values:
            form = f"{key}={command.keys[key].type.form}"
            raise ScenarioError(
                verb.place,
                f"{f'{step.verb} {step.kind}'.strip()} needs {form}: {command.keys[key].help}.",
            )
    if statement.name is not None:
        with located(statement.name.place):
            if not command.makes:
                raise InputError(
                    f"{step.verb} makes nothing to name. Leave out 'as {statement.name.text}'."
                )
            step.name = check_name(statement.name.word)
    return step


def _read_number(step: Step, statement: Statement) -> int:
    given = [*step.objects, *(pair.key for pair in statement.pairs)]
    if len(given) != 1 or not re.fullmatch(r"[0-9]{1,40}", given[0].text):
        place = given[-1].place if given else step.place
        raise ScenarioError(
            place, f"{step.verb} takes one whole number, 0 or more, as in: {step.command.example}"
        )
    return int(step.objects.pop().text)


def _read_kind(step: Step, command: Command, names: Container[str]) -> None:
    """Move the word that chooses the command's form from the step's objects to its `kind`."""
    named = [
        k for k, kind in command.kinds.items() if k and not (kind.shadowed_by_name and k in names)
    ]
    word = next((word for word in step.objects if word.word in named), None)
    if word is not None:
        step.kind = word.word
        step.objects.remove(word)
    elif named and "" not in command.kinds:
        if step.objects:
            word = step.objects[0]
            raise ScenarioError(
                word.place,
                f"Unknown kind of {step.verb} '{word.text}'. {suggest(word.text, named)}",
            )
        raise ScenarioError(
            step.place,
            f"Say which kind of {step.verb}: {listing(named)}. For example: {command.example}",
        )


def _read_pairs(commands: Commands, step: Step, pairs: Iterable[Pair]) -> None:
    faults = []
    for pair in pairs:
        try:
            _read_pair(commands, step, pair)
        except ScenarioError as fault:
            faults.append(fault)
    if faults:
        faults[0].others = faults[1:]
        raise faults[0]


def _read_pair(commands: Commands, step: Step, pair: Pair) -> None:
    command, key = step.command, pair.key.word.replace("-", "_")
    allowed = command.keys_of(step.kind)
    with located(pair.key.place):
        if key not in allowed:
            raise InputError(_unknown_key(commands, step, key, allowed))
        if key in step.pairs:
            raise InputError(f"{key} is given twice.")
        if pair.operator != "=" and not command.compares:
            raise InputError(f"Write {key}=. Only expect takes {pair.operator}.")
        if not pair.value.text:
            raise InputError(f"{key} has no value. Write {key}={command.keys[key].type.form}.")
    with located(pair.value.place):
        try:
            step.values[key], step.pairs[key] = command.keys[key].type.read(key, pair), pair
        except InputError as error:
            if name := name_after_value(command, key, pair):
                raise InputError(f"{error} {naming_hint(name)}") from error
            raise


def name_after_value(command: Command, key: str, pair: Pair) -> str | None:
    """Return a value's last word, if that could be a name and the value is right without it."""
    text, _, word = pair.value.text.rpartition(" ")
    if not (command.makes and text and _NAME.fullmatch(word)):
        return None
    shorter = pair.value._replace(text=text.rstrip(), written=text.rstrip())
    try:
        command.keys[key].type.read(key, pair._replace(value=shorter))
    except InputError:
        return None
    return word


def _unknown_key(commands: Commands, step: Step, key: str, allowed: list[str]) -> str:
    """Return the message for a key that the step does not take."""
    hint = suggest(key, allowed) or "It takes none."
    owners = [
        verb
        for verb, command in commands.items()
        if key in command.keys and verb != step.verb and not command.compares
    ]
    if key in step.command.advice:
        hint = step.command.advice[key]
    elif key in ("as", "name") and step.command.makes:
        hint = naming_hint("NAME")
    elif key in step.command.keys:
        hint = f"Its keys are: {listing(allowed, most=24)}." if allowed else hint
    elif owners and not hint.startswith("Did"):
        hint += f" '{key}' belongs to {listing(owners)}."
    return f"{f'{step.verb} {step.kind}'.strip()} has no key '{key}'. {hint}"


def _hint(step: Step, word: Token) -> str:
    """Suggest what may have been meant by a word that the step does not take."""
    command = step.command
    if word.word in command.keys:
        return f"Write {word.word}={command.keys[word.word].type.form}."
    if command.needs and command.needs[0] not in step.values:
        return f"Did you mean {command.needs[0]}={word.text}?"
    if command.makes and _NAME.fullmatch(word.text):
        return naming_hint(word.text)
    return f"For example: {command.example}"
