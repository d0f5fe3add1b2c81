"""Numbers as MATLAB users type them: one, a list, a range or a matrix, with units."""

import math
import re
from dataclasses import dataclass

from ...base.errors import InputError, listing
from ...base.units import NUMBER, Units, find_unit

_UNIT = r"(?:%|\u00d7|[^\W\d_]+)"
_TERM = re.compile(rf"({NUMBER.pattern})({_UNIT})?", re.I)
_LONGEST_RANGE = 10_000_000


@dataclass(frozen=True)
class Numbers:
    """Rows of numbers as they were written, each with the proper spelling of its unit."""

    rows: list[list[tuple[float, str]]]
    units: Units

    @property
    def flat(self) -> list[tuple[float, str]]:
        """The entries, row by row."""
        return [entry for row in self.rows for entry in row]

    @property
    def as_written(self) -> list[float]:
        """The numbers, row by row, in the units in which they were written."""
        return [number for number, _ in self.flat]

    @property
    def unit(self) -> str | None:
        """The unit, if all entries have the same."""
        used = {unit for _, unit in self.flat}
        return used.pop() if len(used) == 1 else None

    @property
    def matrix(self) -> list[list[float]]:
        """The rows in linear SI units."""
        return [[float(self.units[unit](number)) for number, unit in row] for row in self.rows]

    @property
    def values(self) -> list[float]:
        """The entries in linear SI units."""
        return [value for row in self.matrix for value in row]


def parse_numbers(key: str, text: str, units: Units, whole: bool = False) -> Numbers:
    """Read numbers whose units are among `units`. A bare number is allowed if "" is one of them."""
    bracketed = re.fullmatch(r"\[([^\[\]]*)\]('?) *(\S*)", text)
    body, transposed, closing = bracketed.groups() if bracketed else (text, "", "")
    if "[" in body or "]" in body:
        raise InputError("Only a unit may follow a matrix: write [1 2; 3 4]dB.")
    _refuse_decimal_commas(key, body, whole, bool(bracketed))
    body = re.sub(rf"(?<=[\d.]) +(?!inf|nan)(?={_UNIT})", "", body, flags=re.I)
    body = ":".join(part.strip() for part in body.split(":"))
    rows = [row.replace(",", " ").split() for row in body.split(";")]
    rows = [row for row in rows if row]
    if not rows:
        raise InputError(f"{key} has no numbers.")
    parsed = [[entry for item in row for entry in _number_or_range(item, units)] for row in rows]
    if not bracketed and any(len(part.split()) > 1 for part in body.split(",")):
        raise InputError(f"Numbers parted by spaces need brackets: {key}=[{text}].")
    for number, row in enumerate(parsed, start=1):
        if len(row) != len(parsed[0]):
            raise InputError(
                f"Row {number} of {key} has {len(row)} values, and row 1 has {len(parsed[0])}."
            )

    # A unit after the bracket, or after the last number alone, holds for all.
    written = [unit for row in parsed for _, unit in row]
    if closing and any(written):
        raise InputError("Give the unit after the bracket, or after each number, but not both.")
    shared = _unit(closing, units) if closing else "" if any(written[:-1]) else written[-1]
    parsed = [[(number, unit or shared) for number, unit in row] for row in parsed]
    if any(written[:-1]) and not all(written):
        raise InputError(f"Some values of {key} have a unit and some have none. Give each its own.")
    if not parsed[0][0][1] and "" not in units:
        spellings = " or ".join(f"{key}={text}{unit}" for unit in _likely_units(parsed, units))
        raise InputError(f"{key} needs its unit: write {spellings}. Units: {listing(units)}.")
    return Numbers(
        [list(column) for column in zip(*parsed, strict=True)] if transposed else parsed, units
    )


def _likely_units(rows: list[list[tuple[float, str]]], units: Units) -> list[str]:
    """Return the units that bare numbers most likely have. A fraction is seldom in dBm."""
    numbers = [number for row in rows for number, _ in row]
    if "dBm" not in units or min(numbers) < 0 or max(numbers) == 0:
        return list(units)[:2]
    if any(number % 1 for number in numbers):
        return ["W", "mW"]
    return ["x", "W", "dBm"] if "x" in units else ["W", "dBm"]


def _refuse_decimal_commas(key: str, body: str, whole: bool, bracketed: bool) -> None:
    """Refuse a comma between digits, unless it plainly parts the entries of a list."""
    found = re.search(r"(?<![\d.])(\d+),(\d+)(?![\d.])", body)
    if not found:
        return
    if whole:
        doubtful = (
            not bracketed
            and bool(re.fullmatch(r"\d{1,3}(,\d\d\d)+", body))
            and (",0" in body or body.count(",") == 1)
        )
    elif bracketed:
        doubtful = bool(re.search(r"\d,? +[-+]?\d|:", body))
    else:
        doubtful = body.count(",") == 1 or ":" in body or ", " in body
    if doubtful:
        one = found[0].replace(",", "" if whole else ".")
        raise InputError(
            f"'{found[0]}' could be one number or two. For one, write {one}; for two, write "
            f"{key}=[{found[1]} {found[2]}]."
        )


def _number_or_range(item: str, units: Units) -> list[tuple[float, str]]:
    """Read a number, or a range `first:last` or `first:step:last` with its end included."""
    terms = [_TERM.fullmatch(part) for part in item.split(":")]
    if not all(terms) or len(terms) > 3:
        hint = " Write a plain number, such as 0.001 or 1e-3." if re.search(r"[*/^]", item) else ""
        raise InputError(
            f"'{item[:40]}' is not a number{' or a range' if ':' in item else ''}.{hint}"
        )
    numbers = [float(term[1]) for term in terms if term]
    written = [term[2] or "" for term in terms if term]
    if len(written) == 3 and written[1].lower() == "db" and written[2].lower().startswith("db"):
        written[1] = ""  # a range in dBm goes up in steps of dB
    named = {_unit(unit, units) for unit in written if unit}
    if len(named) > 1:
        raise InputError(f"A range has one unit, but '{item}' has {listing(sorted(named))}.")
    unit = named.pop() if named else ""
    if len(numbers) == 1:
        return [(numbers[0], unit)]
    first, step, last = numbers[0], numbers[1] if len(numbers) == 3 else 1.0, numbers[-1]
    steps = (last - first) / step + 1e-9 if step and all(map(math.isfinite, numbers)) else -1.0
    if not steps >= 0:
        raise InputError(f"The range {item} is empty. Write first:step:last.")
    if steps > _LONGEST_RANGE:
        raise InputError(
            f"The range {item} has {steps + 1:.3g} values, and the most is {_LONGEST_RANGE:,}."
        )
    if first.is_integer() and step.is_integer():
        return [(first + n * step, unit) for n in range(int(steps) + 1)]
    digits = 11 - math.floor(math.log10(max(abs(first), abs(step))))
    return [(round(first + n * step, digits), unit) for n in range(int(steps) + 1)]


def _unit(written: str, units: Units) -> str:
    named = {unit: convert for unit, convert in units.items() if unit}
    if not named:
        raise InputError(f"This takes a plain number, so '{written}' cannot follow it.")
    return find_unit(written, named)
