"""A table of levels: the SINRs that a radio can work at, and their rates."""

from typing import Any, NamedTuple

import numpy as np

from ..base import arguments
from ..base.arguments import Floats, Indices
from ..base.errors import InputError, warn
from ..base.options import LEVELS_ARE_SINRS, check_rates_shape
from ..base.units import from_db

_WIDEST_DB = 100  # of a level; one beyond it is more likely a ratio than decibels


class Levels(NamedTuple):
    """The SINRs that a radio can work at, from the lowest, and the rate at each."""

    db: Floats
    rate: Floats

    @property
    def sinr(self) -> Floats:
        """The levels as ratios."""
        return from_db(self.db)

    def below(self, sinr: Floats) -> Indices:
        """Return the place of the highest level that each SINR reaches; -1 for none."""
        return np.searchsorted(self.sinr, sinr, side="right") - 1


def checked_levels(levels_db: Any, rates: Any) -> Levels | None:
    """Return the user's table, in order; None if there is none."""
    if levels_db is None:
        if rates is not None:
            raise InputError("rates goes with levels_db: one rate for each level.")
        return None
    db = np.atleast_1d(arguments.real_array("levels_db", levels_db).squeeze())
    if db.ndim != 1 or len(db) == 0 or not np.all(np.abs(db) <= _WIDEST_DB):
        raise InputError(
            f"The levels must be a list of SINRs from -{_WIDEST_DB} to {_WIDEST_DB} dB, the same "
            "for all the links."
        )
    given = np.log2(1 + from_db(db)) if rates is None else arguments.real_array("rates", rates)
    rate = np.atleast_1d(given.squeeze())
    check_rates_shape(rate.shape, len(db))
    if not np.all((rate > 0) & (rate < np.inf)):
        raise InputError("The rates must be positive and finite. Off needs no level of its own.")
    if rate.max() > arguments.LARGEST:
        raise InputError(f"A rate is {rate.max():g}. {arguments.TOO_LARGE}")
    db, rate = db[np.argsort(db)], rate[np.argsort(db)]
    if np.any(np.diff(db) == 0):
        raise InputError(f"The level of {db[np.diff(db).argmin()]:g} dB comes twice.")
    if np.any(np.diff(rate) <= 0):
        low = int(np.argmax(np.diff(rate) <= 0))
        raise InputError(
            f"The rates must rise with the levels, but {db[low]:g} dB has {rate[low]:g} and "
            f"{db[low + 1]:g} dB has {rate[low + 1]:g}. Leave that level out: it is never the best."
        )
    if rates is None and len(db) > 2 and db[0] <= -10 and db[-1] <= 0:
        warn(f"Levels from {db[0]:g} to {db[-1]:g} dB look like powers. {LEVELS_ARE_SINRS}")
    return Levels(db, rate)
