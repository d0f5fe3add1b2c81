"""What the user says about a file or an array of gains."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from ..base.arguments import Label
from ..base.errors import InputError, listing, warn
from .names import words


@dataclass(frozen=True)
class Options:
    """The options of `ChannelSamples.read`, which describes each. None means not given."""

    variable: str | int | None = None
    where: Mapping[Any, Any] | None = None
    layout: str | None = None
    columns: Mapping[str, Any] | Sequence[str | int] | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None
    shape: Sequence[int] | None = None
    transmitters: Sequence[Label] | None = None
    receivers: Sequence[Label] | None = None
    axes: Sequence[str | int] | None = None
    unit: str | None = None
    self_interference_db: float | None = None
    tx_power_w: float | Sequence[float] | None = None
    tx_power_dbm: float | Sequence[float] | None = None
    missing: str | None = None
    floor_db: float | None = None
    missing_value: float | Sequence[float] | str | None = None

    @property
    def given(self) -> set[str]:
        """The names of the options that the user gave."""
        return {name for name, value in vars(self).items() if value is not None}

    @property
    def lists_nodes(self) -> bool:
        """Whether the rows and columns are nodes, and the user lists the two nodes of each link."""
        return self.transmitters is not None

    @property
    def square(self) -> bool:
        """Whether the gains must be K x K as they stand."""
        return not self.lists_nodes and self.layout is None and self.shape is None


def warn_of_unused(reason: str, **options: Any) -> None:
    """Name the options that were given, but cannot change what is read from this source."""
    if given := [name for name, value in options.items() if value is not None]:
        warn(f"The option {listing(given)} is not used: {reason}.")


def check_no_value_column(variable: Any, headings: Sequence[Any]) -> None:
    """Refuse a `variable` that is one column, where every column holds gains; warn of any other."""
    if variable is not None and (
        str(variable).isdecimal() or words(str(variable)) in [words(str(h)) for h in headings]
    ):
        raise InputError(needs_long_table("variable"))
    warn_of_unused("the table has a column of values for each node", variable=variable)


def needs_long_table(option: str) -> str:
    """Say that an option was given for a table in which no long table was found."""
    return (
        f"{option} is for a long table, but no transmitter and receiver columns were found. "
        "Name them with the option columns."
    )


class ReadOptions(TypedDict, total=False):
    """The fields of `Options` as keyword arguments, for a function that passes them on."""

    variable: str | int | None
    where: Mapping[Any, Any] | None
    layout: str | None
    columns: Mapping[str, Any] | Sequence[str | int] | None
    sheet: str | int | None
    decimal: str | None
    encoding: str | None
    shape: Sequence[int] | None
    transmitters: Sequence[Label] | None
    receivers: Sequence[Label] | None
    axes: Sequence[str | int] | None
    unit: str | None
    self_interference_db: float | None
    tx_power_w: float | Sequence[float] | None
    tx_power_dbm: float | Sequence[float] | None
    missing: str | None
    floor_db: float | None
    missing_value: float | Sequence[float] | str | None
