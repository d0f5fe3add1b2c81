"""Where every cell of a table's body, or every element of an array, went."""

from collections import Counter
from typing import SupportsInt

from ..base.errors import JpacError, counted


class Account:
    """A `total` that is counted first, and the named rules that then take their parts of it.

    >>> account = Account(600, "value")
    >>> account.enter("of nodes that are not listed", 584)
    >>> account.close("used", 16)
    'used 16 of 600 values; 584 of nodes that are not listed'
    """

    def __init__(self, total: SupportsInt, noun: str) -> None:
        self._total, self._noun, self._parts = int(total), noun, Counter[str]()

    def enter(self, rule: str, count: SupportsInt) -> None:
        """Add a count under a rule. The rule's words follow the count, as in '3 are labels'."""
        self._parts[rule] += int(count)

    def close(self, verb: str, count: int) -> str:
        """Return the account in words, after checking that `count` is all that was not entered."""
        parts = [f"{number:,} {rule}" for rule, number in self._parts.items() if number]
        text = "; ".join([f"{verb} {count:,} of {counted(self._total, self._noun)}", *parts])
        if count + self._parts.total() != self._total:
            raise JpacError(f"The reader's counts do not add up: {text}. This is a bug.")
        return text
