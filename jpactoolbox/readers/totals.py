"""Rows, columns and samples that only sum up the others, as spreadsheets and pandas add them.

Any values within the range of the others count as an average, since it may have been weighted.
"""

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

    If the rows and columns are `nodes`, the user's lists of nodes leave their totals out already.
    """
    axes = [a for a in raw.labels if roles[a] == SAMPLE or (roles[a] in OTHER_SIDE and not nodes)]
    totals = {axis: _total_indices(raw, roles, axis) for axis in axes}
    names = dict.fromkeys(
        raw.labels[axis][index] for axis, indices in totals.items() for index in indices
    )
    for axis, indices in totals.items():
        if indices:
            account.enter(
                f"left out as totals: {listing(names)}", raw.filled.take(indices, axis).sum()
            )
            raw.delete(indices, axis)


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


def _total_indices(raw: RawArray, roles: list[Role], axis: int) -> list[int]:
    """Return the indices along an axis that hold totals."""
    labels, values = raw.labels[axis], np.moveaxis(raw.values, axis, 0)
    named = [index for index, label in enumerate(labels) if named_as_total(label)]
    if len(named) in (0, len(labels)):
        return []

    def could_be_real(index: int) -> bool:
        if roles[axis] == SAMPLE:
            return True
        other = roles.index(OTHER_SIDE[str(roles[axis])])
        if other in raw.labels:
            return labels[index] in raw.labels[other]
        return raw.values.shape[other] == len(labels)

    def adds_up(index: int) -> bool:
        """Return whether this is a total of all parts, or of the parts since the last total."""
        first = max((earlier + 1 for earlier in named if earlier < index), default=0)
        groups = [parts, values[first:index]] if first < index else [parts]
        return any(sums_up(values[index], group) for group in groups)

    parts = np.delete(values, named, axis=0)
    return [index for index in named if not could_be_real(index) or adds_up(index)]
