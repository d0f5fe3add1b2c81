"""The one family of exceptions, and the one warning."""

import contextlib
import difflib
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class JpacError(Exception):
    """The base of every error that the toolbox raises on purpose. Catch it to catch them all."""


class InputError(JpacError, ValueError):
    """An argument, or a line of a scenario file, is wrong. It is a ``ValueError`` too."""


class UnknownArgumentError(InputError, TypeError):
    """A function was given an argument that it does not take. To Python, that is a `TypeError`."""


class UnsupportableSetError(InputError):
    """A method chose links that cannot be admitted. To a study that is an answer, not a failure."""


class FileError(JpacError):
    """A file cannot be read or written, or does not say what it holds."""


class LimitError(JpacError):
    """A request is past a limit on size, or cannot fit in memory. The message names the limit."""


class JpacWarning(UserWarning):
    """The work was done, but something about it needs the user's attention."""


def warn(message: str) -> None:
    """Issue a `JpacWarning` that points at the caller's own code."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame, level = sys._getframe(), 1
    inside = (package, contextlib.__file__)
    while frame.f_back is not None and frame.f_code.co_filename.startswith(inside):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, JpacWarning, stacklevel=level)


@contextmanager
def passing_on_warnings(subject: str) -> Iterator[None]:
    """Turn other libraries' warnings in the block into `JpacWarning`s, which are always shown."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    finally:
        for found in caught:
            if found.category is JpacWarning:
                warn(str(found.message))
            elif "binary incompatibility" in str(found.message):  # NumPy itself silences this
                continue
            elif issubclass(found.category, UserWarning | RuntimeWarning):
                warn(f"{subject}: {found.message}")


def suggest(word: object, choices: Iterable[object]) -> str:
    """Return a sentence with the choice nearest to a misspelt word, or else all the choices."""
    by_lower = {str(choice).lower(): str(choice) for choice in choices}
    near = difflib.get_close_matches(str(word).lower()[:60], by_lower, n=1)
    if near:
        return f"Did you mean '{by_lower[near[0]]}'?"
    return f"Choose from: {listing(by_lower.values(), most=24)}." if by_lower else ""


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join items with commas, cutting a long list short."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} and {len(texts) - most} more"
    return ", ".join(texts)


def counted(count: int, noun: str) -> str:
    """Return '1 link' or '2 links'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def named(noun: str, labels: Iterable[object], most: int = 12) -> str:
    """Return 'link 1' or 'links 1, 4'."""
    labels = list(labels)
    return f"{noun}{'' if len(labels) == 1 else 's'} {listing(labels, most)}"


def as_sentence(text: str) -> str:
    """Return the text with a capital and a full stop."""
    return f"{text[0].upper()}{text[1:]}."


def in_words(items: Iterable[object], word: str = "and") -> str:
    """Join items as a sentence does: 'a', 'a and b', or 'a, b, and c'."""
    texts = [str(item) for item in items]
    if len(texts) <= 2:
        return f" {word} ".join(texts)
    return f"{', '.join(texts[:-1])}, {word} {texts[-1]}"
