"""The types of value that keys take. Each reads a value's text, and shows its form in help."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any, Protocol

from ...base import units
from ...base.errors import InputError, listing, suggest
from ...base.files import windows_refuses
from ...base.limits import check_label_count
from ...base.options import ANY_POWER, EXCLUSIVE, NO_GROUPS
from ...base.units import Units
from .lexer import Pair
from .numeric import Numbers, parse_numbers

PLAIN: Units = {"": float}
SHARE: Units = {"": float, "%": lambda percent: percent / 100}
GAIN: Units = {"": float, **units.RATIO}
BUDGET: Units = {**units.POWER, "x": float}
DECIBELS: Units = {"dB": float}
# What follows `0.5 %` when the % may be meant as percent, and not as the start of a remark.
_PERCENT_MEANT = re.compile(r"[\s;]*($|[%#]|\.\.\.|of\b|[\w-]+\s*=|as\s+\w+[\s;]*($|[%#]))", re.I)
_ITEM = re.compile(r"\"([^\"]*)\"|'([^']*)'|([^\s,;]+)")
_ROW = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")  # up to a semicolon that is not in quotes


class ValueType(Protocol):
    """A type of value."""

    @property
    def form(self) -> str:
        """What help shows after the equals sign."""

    def read(self, key: str, pair: Pair) -> Any:
        """Return the value, or raise an `InputError`."""


@dataclass(frozen=True)
class Quantity:
    """Numbers with units. `shape` is "one" (read as a float), "list" or "matrix".

    Values must be at least `least`, if that is given; or else between 0 and `below`, if that is
    finite; or else greater than `above`, unless that is None.
    """

    form: str
    units: Units
    shape: str = "one"
    above: float | None = 0.0
    least: float | None = None
    below: float = math.inf
    infinite: bool = False
    whole: bool = False
    idealised: tuple[str, str] | None = None  # pattern and advice for a value such as zero noise

    def read(self, key: str, pair: Pair) -> Any:
        text = pair.value.text
        if self.idealised and re.fullmatch(self.idealised[0], text, re.I):
            raise InputError(self.idealised[1])
        bare = text[-1] in "0123456789.]"
        if (
            "%" in self.units
            and bare
            and pair.comment is not None
            and _PERCENT_MEANT.match(pair.comment)
        ):
            raise InputError(
                f"After a space, % starts a comment, so this may be {text} or {text} percent. For "
                f"percent write {key}={text}%, with no space; otherwise leave the % out."
            )
        numbers = parse_numbers(key, text, self.units, self.whole)
        self._check_shape(key, numbers)
        if self.units is BUDGET and numbers.unit is None and any(u == "x" for _, u in numbers.flat):
            raise InputError("Give all budgets as powers, or all as multiples (4x).")
        for value, (number, unit) in zip(numbers.values, numbers.flat, strict=True):
            if wanted := self._unmet_condition(value):
                hint = (
                    f" For percent, write {number:g}%."
                    if "%" in self.units and not unit and value >= 1
                    else ""
                )
                if number < 0 and not unit and "dB" in self.units:
                    hint = " If the values are in decibels, write dB after them."
                raise InputError(f"{key} must be {wanted}, not {number:g}{unit}.{hint}")
        if self.shape != "one":
            return numbers
        return int(numbers.values[0]) if self.whole else numbers.values[0]

    def _check_shape(self, key: str, numbers: Numbers) -> None:
        height, width = len(numbers.rows), len(numbers.rows[0])
        if self.shape == "one" and height * width > 1:
            raise InputError(f"{key} takes one value here. To try several, use sweep.")
        if self.shape == "list" and min(height, width) > 1:
            raise InputError(f"{key} takes a list, not a {height} x {width} matrix.")

    def _unmet_condition(self, value: float) -> str | None:
        """Return what the value must be, if it is not; otherwise None."""
        if math.isinf(value) and not self.infinite:
            return "finite"
        if self.whole and not value.is_integer():
            return "a whole number"
        if self.least is not None:
            return f"{self.least:g} or more" if value < self.least else None
        if self.below < math.inf and not 0 < value < self.below:
            return f"between 0 and {self.below:g}"
        return "positive" if self.above is not None and value <= self.above else None


@dataclass(frozen=True)
class LevelLists:
    """Lists of power levels as they were written. None stands for any power."""

    lists: list[Numbers | None]

    @property
    def unit(self) -> str | None:
        """The unit, if all the levels have the same."""
        used = {levels.unit for levels in self.lists if levels is not None}
        return used.pop() if len(used) == 1 else None


class PowerLevels:
    """Rows of powers, which may differ in length. A row may be the word for any power."""

    form = f"[POWER ...; ...]|{ANY_POWER}"

    def read(self, key: str, pair: Pair) -> LevelLists:
        text = pair.value.text
        bracketed = re.fullmatch(r"\[([^\[\]]*)\] *(\S*)", text)
        body, unit = bracketed.groups() if bracketed else (text, "")
        if unit.startswith("'"):
            raise InputError(f"Each row of {key} is one list of levels, so leave the ' out.")
        rows = [row.strip(" ,") for row in body.split(";") if row.strip(" ,")]
        if not rows or {row.lower() for row in rows} & {"none", "off"}:
            raise InputError(f"{key} needs at least one level. For any power, write {ANY_POWER}.")
        lists: list[Numbers | None] = []
        for number, row in enumerate(rows, start=1):
            row_pair = pair._replace(
                value=pair.value._replace(text=f"[{row}]{unit}" if bracketed else row)
            )
            try:
                lists.append(None if row.lower() == ANY_POWER else _LEVELS.read(key, row_pair))
            except InputError as error:
                raise InputError(f"In row {number}: {error}" if rows[1:] else str(error)) from None
        return LevelLists(lists)


_LEVELS = Quantity("POWER", units.POWER, "list")


@dataclass(frozen=True)
class Words:
    """One word or, if `many`, a list. If there are `choices`, each word must be one of them."""

    choices: Sequence[str] = ()
    many: bool = False
    placeholder: str = ""
    advice: Mapping[str, str] = field(default_factory=dict)  # for words that belong elsewhere

    @property
    def form(self) -> str:
        return self.placeholder or "|".join(self.choices) + (",..." if self.many else "")

    def read(self, key: str, pair: Pair) -> Any:
        items = _items(pair.value.text)
        if len(items) != 1 and not (self.many and items):
            raise InputError(
                f"{key} takes {'at least ' if self.many else ''}one word, not '{pair.value.text}'."
            )
        spelling = {choice.lower(): choice for choice in self.choices}
        for item in items:
            if self.choices and item.lower() not in spelling:
                advice = self.advice.get(item.lower()) or suggest(item, self.choices)
                raise InputError(f"Unknown {key} '{item}'. {advice}")
        words = [spelling.get(item.lower(), item) for item in items]
        return words if self.many else words[0]


class Flag:
    """Yes or no."""

    form = "yes|no"

    def read(self, key: str, pair: Pair) -> bool:
        answers = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
        if pair.value.word not in answers:
            raise InputError(f"{key} is yes or no, not '{pair.value.text}'.")
        return answers[pair.value.word]


class Name:
    """The name of an object."""

    form = "NAME"

    def read(self, key: str, pair: Pair) -> str:
        if not pair.value.word.isidentifier():
            raise InputError(f"{key} takes the name of an object, not '{pair.value.text}'.")
        return pair.value.word


class Labels:
    """Links or nodes: numbers, ranges or names."""

    form = "[LABEL ...]"

    def read(self, key: str, pair: Pair) -> list[int | str]:
        labels: list[int | str] = []
        for item in _items(":".join(part.strip() for part in pair.value.text.split(":"))):
            if re.fullmatch(r"-?[0-9]{1,15}(:-?[0-9]{1,15}){0,2}", item):
                check_label_count(len(labels) + _range_length(item))
                labels += map(int, parse_numbers(key, item, PLAIN).values)
            else:
                labels.append(item)
        return labels


class LinkGroups:
    """A word that says which links exclude each other, or a row of links for each group."""

    form = "|".join([*EXCLUSIVE.choices, "[LABEL ...; ...]"])

    def read(self, key: str, pair: Pair) -> str | list[list[int | str]]:
        text = pair.value.text
        if text.isalpha():
            return Words(EXCLUSIVE.choices).read(key, pair)
        if not re.fullmatch(r"\[[^\[\]]*\]", text):
            raise InputError(f"{key} takes a word, or a row for each group: {key}=[1 2; 2 3].")
        rows = [row for row in _ROW.findall(text[1:-1]) if row.strip(" ,")]
        if not rows:
            raise InputError(f"{key} has no groups. To lift them, write {key}={NO_GROUPS}.")
        pairs = (pair._replace(value=pair.value._replace(text=f"[{row}]")) for row in rows)
        groups = [Labels().read(key, row_pair) for row_pair in pairs]
        for number, group in enumerate(groups, start=1):
            if not 1 < len(set(group)) == len(group):
                raise InputError(
                    f"Row {number} of {key} must name two or more links, each once. A row is a "
                    "group, of whose links at most one is on."
                )
        return groups


class Conditions:
    """A row for each column or axis: its name, and then the values that pick from it."""

    form = "[NAME VALUE ...; ...]"

    def read(self, key: str, pair: Pair) -> dict[str, list[int | str]]:
        bracketed = re.fullmatch(r"\[(.*)\]", pair.value.text, re.S)
        rows = [_ITEM.findall(row) for row in _ROW.findall(bracketed[1] if bracketed else "")]
        rows = [row for row in rows if row]
        wanted: dict[str, list[int | str]] = {"".join(row[0]): [] for row in rows}
        if not rows or min(map(len, rows)) < 2 or len(wanted) < len(rows):
            raise InputError(
                f"{key} takes a row for each column, with its name and then its values: "
                f"{key}=[channel 11] or {key}=[channel 11 12; site lab]."
            )
        for values, row in zip(wanted.values(), rows, strict=True):
            for double, single, bare in row[1:]:  # only what is not in quotes may be a range
                item = pair._replace(value=pair.value._replace(text=bare))
                values += Labels().read(key, item) if bare else [double + single]
        return wanted


class Events:
    """Pairs of a link's label and a step of an iteration."""

    form = "[LABEL STEP; ...]"

    def read(self, key: str, pair: Pair) -> dict[str, int]:
        items = _items(pair.value.text.replace(":", " "))
        events = dict(zip(items[::2], items[1::2], strict=False))
        if 2 * len(events) != len(items) or not all(map(str.isdecimal, events.values())):
            raise InputError(f"{key} takes each link once, with its step: {key}=[4 20; 5 30].")
        return {label: int(step) for label, step in events.items()}


@dataclass(frozen=True)
class Text:
    """A word, or any text in quotes."""

    form: str = "TEXT"

    def read(self, key: str, pair: Pair) -> str:
        text, written = pair.value.text, pair.value.written
        if len(text) > 2 and text[0] in "'\"" and text.find(text[0], 1) == len(text) - 1:
            return written[1:-1]
        if " " in text or text[0] in "'\"":
            raise InputError(
                f'Text with spaces goes in quotes: {key}="{text.strip(chr(34))}". A name goes '
                "before the options."
            )
        return text


@dataclass(frozen=True)
class File:
    """A file's name. With `suffixes` it is an output, which must stay in the output folder."""

    suffixes: Sequence[str] = ()

    @property
    def form(self) -> str:
        return "FILE" + "|".join(self.suffixes)

    def read(self, key: str, pair: Pair) -> str:
        name = Text().read(key, pair).replace("\\", "/")
        if not name.isprintable():
            raise InputError("The file's name has a character that cannot be printed.")
        if not self.suffixes:
            return name
        path = PureWindowsPath(name)
        if path.anchor or name.startswith("~") or any(not part.strip(". ") for part in path.parts):
            raise InputError(
                f"'{name}' would be outside the output folder. Give a name within it, and choose "
                "the folder with --out."
            )
        for part in path.parts:
            if windows_refuses(part):
                raise InputError(f"'{part}' is not a name that Windows allows.")
        if path.suffix.lower() not in self.suffixes or name.endswith("/"):
            raise InputError(f"The file's name must end in one of: {listing(self.suffixes)}.")
        return name


@dataclass(frozen=True)
class Either:
    """One of `words`, or else a value of another type. With no `words`, any name is a word."""

    other: ValueType
    words: Sequence[str] = ()

    @property
    def form(self) -> str:
        return "|".join([self.other.form, *(self.words or ["NAME"])])

    def read(self, key: str, pair: Pair) -> Any:
        word = pair.value.word
        if word in self.words or (not self.words and word.isidentifier() and word != "inf"):
            return word
        return self.other.read(key, pair)


def _range_length(item: str) -> int:
    """Count the whole numbers of `n`, `first:last` or `first:step:last`, without listing them."""
    parts = [int(part) for part in item.split(":")]
    step = parts[1] if len(parts) == 3 else 1
    return (parts[-1] - parts[0]) // step + 1 if step else 0


def _items(text: str) -> list[str]:
    """Split a list into its words and quoted texts."""
    inner = text[1:-1] if text[0] + text[-1] in ("[]", "{}") else text
    return ["".join(groups) for groups in _ITEM.findall(inner)]
