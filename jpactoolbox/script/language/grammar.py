"""What a command may look like. Parsing, help and the reference page all follow from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from .values import ValueType


class Key(NamedTuple):
    """The type and the help text of a command's `key=value`."""

    type: ValueType
    help: str


class Kind(NamedTuple):
    """A word that chooses a form of a command, such as `random` in `network random`."""

    help: str
    needs: str = ""  # the keys that this form must have, parted by spaces
    takes: str = ""  # the keys that it may have
    objects: tuple[str, ...] | None = None  # the kinds of object, if not the command's
    shadowed_by_name: bool = False  # an object so named wins, as files may be older than the word


@dataclass(frozen=True)
class Command:
    """The grammar of a verb. It may name up to `most_objects` objects, of kinds in `objects`."""

    help: str
    example: str
    keys: Mapping[str, Key] = field(default_factory=dict)
    kinds: Mapping[str, Kind] = field(default_factory=dict)
    needs: tuple[str, ...] = ()
    objects: tuple[str, ...] = ()
    most_objects: int = 1
    makes: str = ""  # the kind of object that it makes, which `as NAME` can name
    number: str | None = None  # the key of a bare whole number, as in `seed 7`
    compares: bool = False  # whether keys take >, <, >= and <=; `--set` leaves such a command alone
    qualifiers: tuple[str, ...] = ()  # the keys that only say how the others are compared
    advice: Mapping[str, str] = field(default_factory=dict)  # for keys that belong elsewhere

    def keys_of(self, kind: str) -> list[str]:
        """Return the keys of one form of the command. A key that no form lists belongs to all."""
        own = {name: f"{form.needs} {form.takes}".split() for name, form in self.kinds.items()}
        listed = {key for keys in own.values() for key in keys}
        return [key for key in self.keys if key in own.get(kind, ()) or key not in listed]


Commands = Mapping[str, Command]
