"""From a scenario's text to statements: a verb, words, `key=value` pairs and `as NAME`."""

import bisect
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from ...base.errors import InputError, JpacError
from ...base.limits import check_limit
from ...base.units import PASTED
from .wording import in_scenario_words

_KEY = r"[^\W\d][\w-]{0,40}"
_PAIR = re.compile(rf"({_KEY}) *(>=?|<=?|==?|\u2265|\u2264)")
_NAMING = re.compile(r"as(?: +|$)", re.I)
_WORD = re.compile(r"[^ ]+")
_SPACE = re.compile(r"[ ,]*")
_OPERATORS = {"==": "=", "\u2265": ">=", "\u2264": "<="}


class Place(NamedTuple):
    """A position in a scenario, with the text of its line.

    `line` and `column` count from 1; line 0 is the command line.
    """

    file: str
    line: int
    column: int
    text: str


class ScenarioError(InputError):
    """An error with its place in a scenario."""

    def __init__(self, place: Place, cause: str) -> None:
        self.place, self.cause = place, cause
        self.others: list[ScenarioError] = []  # further faults, which were found with it
        start = max(0, place.column - 81)
        shown = place.text.translate({9: " "})[start : start + 160]
        where = f"{place.file}:{place.line}:{place.column}" if place.line else place.file
        super().__init__(f"{where}: {cause}\n    {shown}\n    {' ' * (place.column - 1 - start)}^")


class Unfinished(ScenarioError):
    """The text ends in the middle of a command."""


@contextmanager
def located(place: Place) -> Iterator[None]:
    """Give this place to any of the toolbox's errors that is raised inside without a place."""
    try:
        yield
    except ScenarioError:
        raise
    except JpacError as error:
        raise ScenarioError(place, in_scenario_words(str(error))) from error


class Token(NamedTuple):
    """A piece of a statement: `text` has pasted characters repaired, and `written` has not."""

    text: str
    written: str
    place: Place

    @property
    def word(self) -> str:
        """The text for matching against verbs, keys and names."""
        return unicodedata.normalize("NFKC", self.text).lower()


class Pair(NamedTuple):
    """`key=value`. `comment` is what follows, if a `%` comes straight after the value."""

    key: Token
    operator: str
    value: Token
    comment: str | None = None


@dataclass
class Statement:
    """One command as tokens, before its verb and keys are looked up."""

    verb: Token
    source: str
    words: list[Token] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    name: Token | None = None
    remarks: list[str] = field(default_factory=list)  # the comment lines above it


class Unreadable(NamedTuple):
    """A command that could not be read."""

    source: str
    fault: ScenarioError


def statements(text: str, file: str, first_line: int = 1) -> Iterator[Statement | Unreadable]:
    """Yield the commands in a text. After one that cannot be read, go on with the next."""
    lines = [Place(file, n, 1, line) for n, line in enumerate(text.split("\n"), start=first_line)]
    at = 0
    while at < len(lines):
        pending = _CommandText()
        try:
            while at < len(lines) and not pending.add(lines[at]):
                at += 1
            if at == len(lines):
                pending.refuse_if_unfinished()
                return
            yield pending.parse()
        except ScenarioError as fault:
            at = fault.place.line - first_line
            yield Unreadable(pending.source or fault.place.text.strip(), fault)
            if pending.block:
                return
            while at + 1 < len(lines) and _continues(lines[at].text, lines[at + 1].text):
                at += 1
        at += 1


def _continues(line: str, following: str) -> bool:
    """Guess whether a faulty command takes in the next line, as a matrix does its rows."""
    return bool(re.search(r"\.\.\. *(%.*)?$", line) or re.match(r" *[-+.\d\]]", following))


class _CommandText:
    """The lines of one command, joined, without their comments."""

    def __init__(self) -> None:
        self.text = self._written = ""
        self.bracket: Place | None = None  # where a [ stands, while it is open
        self.block: Place | None = None  # where a block comment began, while it is open
        self._remarks: list[str] = []
        self._starts: list[int] = []  # where each line starts in the joined text
        self._lines: list[Place] = []
        self._enclosed: list[bool] = []  # for each character: is it in quotes or brackets?
        self._comment: str | None = None

    def add(self, place: Place) -> bool:
        """Take a line, and return whether the command is complete."""
        with located(place):
            length = len(place.text)
            check_limit("line_length", length, f"This line of {length:,} characters")
        if (mark := place.text.strip()) in ("%{", "%}"):  # MATLAB's block comment
            self.block = place if mark == "%{" else None
            return False
        line = place.text.translate(PASTED)
        enclosed = [] if self.block else self._scan(line, place)
        code = line[: len(enclosed)].rstrip()
        if not code.strip(" ;") and not (self.bracket and code):
            self._remarks.append(re.sub(r"^\s*[%#]+ ?", "", place.text).rstrip())
            return False
        rest = line[len(enclosed) :]
        self._comment = rest[1:] if rest.startswith("%") else None
        continued = code.endswith(("...", "\u2026"))
        if continued:
            code = code.removesuffix("...").removesuffix("\u2026")
        elif not self.bracket:
            self._comment = None if code.endswith(";") else self._comment
            code = code.rstrip("; ")
        separator = ";" if self.bracket and not continued else " "  # a new line starts a new row
        self._starts.append(len(self.text))
        self._lines.append(place)
        self._enclosed += [*enclosed[: len(code)], bool(self.bracket)]
        self.text += code + separator
        self._written += place.text[: len(code)] + separator
        return not (continued or self.bracket)

    @property
    def source(self) -> str:
        """The lines as they were written."""
        return "\n".join(line.text.rstrip() for line in self._lines).strip()

    def refuse_if_unfinished(self) -> None:
        """Raise an error if the text may not end here."""
        if self.block:
            raise Unfinished(self.block, "This block comment is never closed with %}.")
        if self.text:
            cause = "This [ is never closed." if self.bracket else "Nothing follows this '...'."
            raise Unfinished(self.bracket or self.place_of(len(self.text) - 1), cause)

    def place_of(self, at: int) -> Place:
        """Return the place of a character of the joined text."""
        part = bisect.bisect_right(self._starts, at) - 1
        return self._lines[part]._replace(column=at - self._starts[part] + 1)

    def parse(self) -> Statement:
        """Split the joined text. A value runs on to the next key, so it may hold spaces."""
        text = self.text
        at = len(text) - len(text.lstrip(" "))
        verb = re.compile(r"[^ =(]+|.").match(text, at)
        assert verb is not None
        statement = Statement(self._token(*verb.span()), self.source, remarks=self._remarks)
        at = verb.end()
        if statement.verb.word == "seed" and (equals := re.compile(" *=").match(text, at)):
            at = equals.end()
        while (at := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            if pair := _PAIR.match(text, at):
                at = self._value_end(pair.end())
                value = self._token(pair.end(), at)
                comment = self._comment if not text[at:].strip() else None
                operator = _OPERATORS.get(pair[2], pair[2])
                statement.pairs.append(Pair(self._token(*pair.span(1)), operator, value, comment))
            elif naming := _NAMING.match(text, at):
                name = _WORD.match(text, naming.end())
                if name is None or statement.name is not None:
                    raise ScenarioError(self.place_of(at), "'as' comes once, followed by a name.")
                statement.name, at = self._token(*name.span()), name.end()
            else:
                word = re.compile(r"(?:[^ ,]|,(?=\d))+").match(text, at)
                assert word is not None
                statement.words.append(self._token(*word.span()))
                at = word.end()
        return statement

    def _scan(self, line: str, place: Place) -> list[bool]:
        """Return, for each character before the comment, whether it is in quotes or brackets."""
        enclosed, quote = [], None
        for at, char in enumerate(line):
            before = line[at - 1] if at else " "
            if quote is not None:
                quote = None if char == line[quote] else quote
            elif char in "%#" and before in " ;":
                break
            elif char in "'\"" and before in " =[,;":
                quote = at
            elif char == "[":
                if self.bracket:
                    raise ScenarioError(
                        self.bracket,
                        "This [ is not closed before the next. Rows are parted by ';', as in [1 "
                        "2; 3 4].",
                    )
                self.bracket = place._replace(column=at + 1)
            elif char == "]":
                self.bracket = None
            elif (
                char == ";" and not self.bracket and line[at:].strip("; ")[:1] not in ("", "%", "#")
            ):
                raise ScenarioError(
                    place._replace(column=at + 1),
                    "Write one command on each line. A matrix needs [brackets].",
                )
            enclosed.append(quote is not None or self.bracket is not None)
        if quote is not None:
            raise ScenarioError(place._replace(column=quote + 1), "This quote is never closed.")
        return enclosed

    def _value_end(self, start: int) -> int:
        for at in range(start + 1, len(self.text)):
            boundary = self.text[at - 1] in " ," and not self._enclosed[at - 1]
            if boundary and (_PAIR.match(self.text, at) or _NAMING.match(self.text, at)):
                return at
        return len(self.text)

    def _token(self, start: int, end: int) -> Token:
        piece = self.text[start:end]
        start, end = start + len(piece) - len(piece.lstrip(" ")), start + len(piece.rstrip(" ,"))
        place = self.place_of(min(start, len(self.text) - 1))
        return Token(self.text[start:end], self._written[start:end], place)
