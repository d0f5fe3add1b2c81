"""Which axis of an array is the sample, the receiver and the transmitter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..base.errors import InputError, listing, warn
from .advice import RECIPE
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

Role = str | int  # what an axis is, or the one index to take along it
_NOT_SAMPLES = {"ant", "ants", "antenna", "antennas", "port", "beam", "tap", "taps", "delay"}
_COMPLEX_AXES = {"pfnccomplex", "complex", "ri", "reim", "realimag", "iq"}
_MEANING = "link is the receiver's axis, and from_link the transmitter's"


@dataclass(frozen=True)
class Axes:
    """The role of each axis of an array."""

    roles: list[Role]
    shape: tuple[int, ...]

    @property
    def combined_count(self) -> int:
        """The number of successive samples of `ordered`, one per antenna, in one true sample."""
        return math.prod(self._sizes(*COMBINED))

    @property
    def divisor(self) -> int:
        """The number that the sum over the combined antennas is divided by, for their mean."""
        return math.prod(self._sizes("mean"))

    @property
    def picked(self) -> tuple[slice | int, ...]:
        """The NumPy index that selects along each axis whose role is an index."""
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
    """Return each axis's role: as the user gave it, or else if there is one possible reading."""
    shape, stated = raw.values.shape, _roles_from_names(raw)
    if given is not None:
        roles, source = _roles_from_option(raw, given), "as given"
        sides = (RECEIVER, TRANSMITTER)
        named = all(stated.count(side) == 1 for side in sides)
        if named and any(stated.index(side) != roles.index(side) for side in sides):
            warn(
                f"The file names its axes {listing(raw.dims or ())}; reading them as "
                f"{_roles_text(roles)}, as asked."
            )
    elif settled := _complete_roles(raw, stated):
        named = RECEIVER in stated or TRANSMITTER in stated
        roles = settled
        names = listing(filter(None, raw.dims or ()))
        source = f"from the file's {names}" if named else "by convention, rows are receivers"
    else:
        named_as = f"the dimensions ({listing(raw.dims or ())})" if any(raw.dims or ()) else None
        raise InputError(
            f"'{raw.name}' has the shape {shape} and {named_as or 'no names for its axes'}, so it "
            f"does not say which axis is which. {_advice(shape, stated)}."
            + _where_advice(raw, stated)
        )
    raw.notes.append(f"axes: {_roles_text(roles)} ({source})")
    return roles


def _roles_from_names(raw: RawArray) -> list[Role | None]:
    """Return what each axis's own name says."""

    def role(axis: int, name: str) -> Role | None:
        parts = [complex_part(str(label)) for label in raw.labels.get(axis, ())]
        paired = "".join(words(name)) in _COMPLEX_AXES or parts == [((), 0), ((), 1)]
        if paired and raw.values.shape[axis] == 2:
            return COMPLEX
        return SAMPLE if ALSO_SAMPLES & set(words(name)) else role_of(name)

    return [role(axis, name) for axis, name in enumerate(raw.dims or [""] * raw.values.ndim)]


def _complete_roles(raw: RawArray, stated: list[Role | None]) -> list[Role] | None:
    """Fill in the roles that the names leave open; None if there is not exactly one way to."""
    shape, dims = raw.values.shape, raw.dims or [""] * raw.values.ndim
    roles = list(stated)
    unknown_axes = [axis for axis, role in enumerate(roles) if role is None]
    long_axes = [axis for axis in unknown_axes if shape[axis] > 1]
    if any(_NOT_SAMPLES & set(words(dims[axis])) for axis in long_axes):
        return None
    absent = [side for side in (RECEIVER, TRANSMITTER) if side not in roles]
    pair = long_axes or unknown_axes[: len(absent)]
    if absent and len(pair) == len(absent) and not any(dims[axis] for axis in pair):
        for axis, side in zip(pair, absent, strict=True):
            roles[axis] = side
    elif not absent and len(long_axes) == 1 and SAMPLE not in roles:
        roles[long_axes[0]] = SAMPLE
    complete = [
        0 if role is None and size == 1 else role for role, size in zip(roles, shape, strict=True)
    ]
    whole = [role for role in complete if role is not None]
    once = whole.count(RECEIVER) == whole.count(TRANSMITTER) == 1
    return whole if once and len(whole) == len(shape) else None


def _roles_from_option(raw: RawArray, given: Any) -> list[Role]:
    """Read the user's list, which may leave out the axes of length 1."""
    shape = raw.values.shape
    names = given.replace(",", " ").split() if isinstance(given, str) else list(map(str, given))
    roles = [given_axis(name) for name in names]
    long_axes = [axis for axis, size in enumerate(shape) if size > 1]
    if len(roles) != len(shape):
        if len(roles) == len(long_axes) + 1 and roles.count(SAMPLE) == 1:  # there is one sample
            roles.remove(SAMPLE)
        if len(roles) == len(long_axes):
            roles = [
                roles[long_axes.index(axis)] if axis in long_axes else 0
                for axis in range(len(shape))
            ]
    if len(roles) != len(shape) or not roles.count(RECEIVER) == roles.count(TRANSMITTER) == 1:
        raise InputError(
            f"'{raw.name}' has the shape {shape}, so axes must name {len(shape)} axes, or all "
            f"that are longer than 1, with link and from_link once each; not {listing(names)}. "
            f"{_advice(shape, _roles_from_names(raw))}."
        )
    for axis, (role, size) in enumerate(zip(roles, shape, strict=True), start=1):
        if isinstance(role, int) and not 0 <= role < size:
            raise InputError(f"axes: axis {axis} has the places 1 to {size}, not {role + 1}.")
        if role == COMPLEX and size != 2:
            raise InputError(f"axes: a complex axis has two parts, and axis {axis} has {size}.")
    return roles


def _advice(shape: tuple[int, ...], stated: list[Role | None]) -> str:
    """Suggest lists of axes that fit this shape."""
    long_axes = [axis for axis, size in enumerate(shape) if size > 1]
    if stated.count(RECEIVER) == stated.count(TRANSMITTER) == 1:
        roles = [0 if role is None else role for role in stated]
        return f"Give a list such as axes={_roles_text(roles, ',')}. {ANTENNAS}"
    if len(long_axes) < 2:
        recipe = RECIPE.removesuffix(".")
        return f"Gains among K links are K x K, and this is only a list of numbers. {recipe}"
    sizes = [shape[axis] for axis in long_axes]
    if len(long_axes) <= 3:
        sample_axis = next((axis for axis, size in enumerate(sizes) if sizes.count(size) == 1), 0)
        options = [[RECEIVER, TRANSMITTER], [TRANSMITTER, RECEIVER]]
        for option in options if len(long_axes) == 3 else ():
            option.insert(sample_axis, SAMPLE)
        text = " or ".join(f"axes={','.join(option)}" for option in options)
        pairs = len(long_axes) == 3 and sizes[-1] == 2 != sizes[0]
        parts = "; if the last axis is the real and imaginary parts, call it complex" * pairs
        return f"Give {text}; {_MEANING}{parts}"
    sionna = [SAMPLE, RECEIVER, 0, TRANSMITTER, 0, SAMPLE, SAMPLE][-len(shape) :]
    example = f" For Sionna's, axes={_roles_text(sionna, ',')}." if len(shape) in (6, 7) else ""
    return f"Name each axis with axes=; {_MEANING}.{example} {ANTENNAS}"


def _where_advice(raw: RawArray, stated: list[Role | None]) -> str:
    """Show how to pick one place by its label, if an axis of unknown role has labels."""
    for axis, name in enumerate(raw.dims or ()):
        if name and stated[axis] is None and len(labels := raw.labels.get(axis, [])) > 1:
            return f" To read one '{name}' by its label, give where={ {name: labels[0]} }."
    return ""


def _roles_text(roles: Sequence[Any], separator: str = ", ") -> str:
    return separator.join(role if isinstance(role, str) else str(role + 1) for role in roles)
