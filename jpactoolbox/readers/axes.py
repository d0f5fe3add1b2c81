"""Which axis is which. The result is over (sample, link, from_link)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..base.errors import InputError, listing, warn
from .names import (
    ALSO_SAMPLES,
    ANTENNAS,
    COMBINED,
    COMPLEX,
    RECEIVER,
    SAMPLE,
    TRANSMITTER,
    complex_part,
    given_axis,
    role_of,
    words,
)
from .raw import RawArray

Role = str | int  # what an axis is, or the one place on it to take, counted from 0
_NOT_SAMPLES = {"ant", "ants", "antenna", "antennas", "port", "beam", "tap", "taps", "delay"}
_COMPLEX_AXES = {"pfnccomplex", "complex", "ri", "reim", "realimag", "iq"}
_MEANING = "link is the receiver's axis, and from_link the transmitter's"


@dataclass(frozen=True)
class Axes:
    """The role of each axis of an array."""

    roles: list[Role]
    shape: tuple[int, ...]

    @property
    def combined(self) -> int:
        """How many successive samples of `ordered` make up one true sample."""
        return math.prod(self._sizes(*COMBINED))

    @property
    def averaged(self) -> int:
        """What their sum is to be divided by."""
        return math.prod(self._sizes("mean"))

    @property
    def picked(self) -> tuple[slice | int, ...]:
        """The index that takes the one place of each axis whose role is a place."""
        return tuple(slice(None) if isinstance(role, str) else role for role in self.roles)

    def ordered(self, values: Any) -> Any:
        """Return values of this shape over (sample, link, from_link)."""
        kept = [role for role in self.roles if isinstance(role, str)]
        values = values[self.picked]
        order = (SAMPLE, *COMBINED, RECEIVER, TRANSMITTER, COMPLEX)
        values = values.transpose(sorted(range(len(kept)), key=lambda a: order.index(kept[a])))
        if COMPLEX in kept:
            values = values[..., 0] + 1j * values[..., 1]
        return values.reshape(-1, *values.shape[-2:])

    def _sizes(self, *roles: str) -> list[int]:
        return [size for size, role in zip(self.shape, self.roles, strict=True) if role in roles]


def find_roles(raw: RawArray, given: Sequence[Role] | None) -> list[Role]:
    """Return the roles that the user gave, or else those that have one possible reading."""
    shape, stated = raw.values.shape, _stated(raw)
    if given is not None:
        roles, source = _given(raw, given), "as given"
        sides = (RECEIVER, TRANSMITTER)
        named = all(stated.count(side) == 1 for side in sides)
        if named and any(stated.index(side) != roles.index(side) for side in sides):
            warn(
                f"The file names its axes {listing(raw.dims or ())}; reading them as "
                f"{_text(roles)}, as asked."
            )
    elif settled := _settled(raw, stated):
        named = RECEIVER in stated or TRANSMITTER in stated
        roles = settled
        names = listing(filter(None, raw.dims or ()))
        source = f"from the file's {names}" if named else "by convention, rows are receivers"
    else:
        named_as = f"the dimensions ({listing(raw.dims or ())})" if any(raw.dims or ()) else None
        raise InputError(
            f"'{raw.name}' has the shape {shape} and {named_as or 'no names for its axes'}, so it "
            f"does not say which axis is which. {_advice(shape, stated)}."
        )
    raw.notes.append(f"axes: {_text(roles)} ({source})")
    return roles


def _stated(raw: RawArray) -> list[Role | None]:
    """Return what each axis's own name says."""

    def role(axis: int, name: str) -> Role | None:
        parts = [complex_part(str(label)) for label in raw.labels.get(axis, ())]
        paired = "".join(words(name)) in _COMPLEX_AXES or parts == [((), 0), ((), 1)]
        if paired and raw.values.shape[axis] == 2:
            return COMPLEX
        return SAMPLE if ALSO_SAMPLES & set(words(name)) else role_of(name)

    return [role(axis, name) for axis, name in enumerate(raw.dims or [""] * raw.values.ndim)]


def _settled(raw: RawArray, stated: list[Role | None]) -> list[Role] | None:
    """Complete the stated roles, where there is only one way to."""
    shape, dims = raw.values.shape, raw.dims or [""] * raw.values.ndim
    roles = list(stated)
    open_axes = [axis for axis, role in enumerate(roles) if role is None]
    long = [axis for axis in open_axes if shape[axis] > 1]
    if any(_NOT_SAMPLES & set(words(dims[axis])) for axis in long):
        return None
    absent = [side for side in (RECEIVER, TRANSMITTER) if side not in roles]
    pair = long or open_axes[: len(absent)]
    if absent and len(pair) == len(absent) and not any(dims[axis] for axis in pair):
        for axis, side in zip(pair, absent, strict=True):
            roles[axis] = side
    elif not absent and len(long) == 1 and SAMPLE not in roles:
        roles[long[0]] = SAMPLE
    complete = [
        0 if role is None and size == 1 else role for role, size in zip(roles, shape, strict=True)
    ]
    whole = [role for role in complete if role is not None]
    once = whole.count(RECEIVER) == whole.count(TRANSMITTER) == 1
    return whole if once and len(whole) == len(shape) else None


def _given(raw: RawArray, given: Any) -> list[Role]:
    """Read the user's list, which may leave out the axes of length 1."""
    shape = raw.values.shape
    names = given.replace(",", " ").split() if isinstance(given, str) else list(map(str, given))
    roles = [given_axis(name) for name in names]
    long = [axis for axis, size in enumerate(shape) if size > 1]
    if len(roles) != len(shape):
        if len(roles) == len(long) + 1 and roles.count(SAMPLE) == 1:  # there is one sample
            roles.remove(SAMPLE)
        if len(roles) == len(long):
            roles = [roles[long.index(axis)] if axis in long else 0 for axis in range(len(shape))]
    if len(roles) != len(shape) or not roles.count(RECEIVER) == roles.count(TRANSMITTER) == 1:
        raise InputError(
            f"'{raw.name}' has the shape {shape}, so axes must name {len(shape)} axes, or all "
            f"that are longer than 1, with link and from_link once each; not {listing(names)}. "
            f"{_advice(shape, _stated(raw))}."
        )
    for axis, (role, size) in enumerate(zip(roles, shape, strict=True), start=1):
        if isinstance(role, int) and not 0 <= role < size:
            raise InputError(f"axes: axis {axis} has the places 1 to {size}, not {role + 1}.")
        if role == COMPLEX and size != 2:
            raise InputError(f"axes: a complex axis has two parts, and axis {axis} has {size}.")
    return roles


def _advice(shape: tuple[int, ...], stated: list[Role | None]) -> str:
    """Suggest lists of axes that fit this shape."""
    long = [axis for axis, size in enumerate(shape) if size > 1]
    if stated.count(RECEIVER) == stated.count(TRANSMITTER) == 1:
        roles = [0 if role is None else role for role in stated]
        return f"Give a list such as axes={_text(roles, ',')}. {ANTENNAS}"
    if len(long) < 2:
        return "Gains among K links are K x K, and this is only a list of numbers"
    sizes = [shape[axis] for axis in long]
    if len(long) <= 3:
        at = next((axis for axis, size in enumerate(sizes) if sizes.count(size) == 1), 0)
        options = [[RECEIVER, TRANSMITTER], [TRANSMITTER, RECEIVER]]
        for option in options if len(long) == 3 else ():
            option.insert(at, SAMPLE)
        text = " or ".join(f"axes={','.join(option)}" for option in options)
        pairs = len(long) == 3 and sizes[-1] == 2 != sizes[0]
        parts = "; if the last axis is the real and imaginary parts, call it complex" * pairs
        return f"Give {text}; {_MEANING}{parts}"
    sionna = [SAMPLE, RECEIVER, 0, TRANSMITTER, 0, SAMPLE, SAMPLE][-len(shape) :]
    example = f" For Sionna's, axes={_text(sionna, ',')}." if len(shape) in (6, 7) else ""
    return f"Name each axis with axes=; {_MEANING}.{example} {ANTENNAS}"


def _text(roles: Sequence[Any], joint: str = ", ") -> str:
    return joint.join(role if isinstance(role, str) else str(role + 1) for role in roles)
