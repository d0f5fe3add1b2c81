"""Rows, columns and samples that only sum up the others, as spreadsheets and pandas add them."""

from collections import Counter

import numpy as np

from ..base.arguments import Label
from ..base.errors import listing
from .account import Account
from .axes import Role
from .labels import named_as_total, sums_up
from .names import OTHER_SIDE, SAMPLE
from .raw import RawArray


def drop_totals(raw: RawArray, roles: list[Role], account: Account, nodes: bool) -> None:
    """Leave out what is named as a total, and either adds up or cannot be a link.

    Among `nodes`, the user's lists leave out such rows and columns already.
    """
    axes = [a for a in raw.labels if roles[a] == SAMPLE or (roles[a] in OTHER_SIDE and not nodes)]
    totals = {axis: _totals(raw, roles, axis) for axis in axes}
    names = dict.fromkeys(raw.labels[axis][at] for axis, places in totals.items() for at in places)
    for axis, places in totals.items():
        if places:
            account.enter(
                f"left out as totals: {listing(names)}", raw.filled.take(places, axis).sum()
            )
            raw.delete(places, axis)


def drop_table_totals(raw: RawArray, account: Account) -> None:
    """Leave out the totals of a whole table, before a new shape mixes them into the gains.

    Where the other labels recur too, a recurring total belongs to each matrix in the table, and
    waits for `drop_totals`.
    """

    def of_each_matrix(labels: list[Label]) -> bool:
        recurring = {label for label, count in Counter(labels).items() if count > 1}
        return {named_as_total(label) for label in recurring} == {True, False}

    if raw.values.ndim == 2 and not any(map(of_each_matrix, raw.labels.values())):
        drop_totals(raw, [SAMPLE, SAMPLE], account, nodes=False)  # any row or column may be real


def _totals(raw: RawArray, roles: list[Role], axis: int) -> list[int]:
    labels, values = raw.labels[axis], np.moveaxis(raw.values, axis, 0)
    named = [place for place, label in enumerate(labels) if named_as_total(label)]
    if len(named) in (0, len(labels)):
        return []

    def could_be_real(place: int) -> bool:
        if roles[axis] == SAMPLE:
            return True
        other = roles.index(OTHER_SIDE[str(roles[axis])])
        if other in raw.labels:
            return labels[place] in raw.labels[other]
        return raw.values.shape[other] == len(labels)

    def adds_up(place: int) -> bool:
        """A subtotal is of those since the last one, and a total of all."""
        first = max((at + 1 for at in named if at < place), default=0)
        groups = [parts, values[first:place]] if first < place else [parts]
        return any(sums_up(values[place], group) for group in groups)

    parts = np.delete(values, named, axis=0)
    return [at for at in named if not could_be_real(at) or adds_up(at)]
