"""The arrays and records that kernels work on."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .compiler import record

# Contiguous arrays, each with the type and the number of dimensions that it is compiled for.
Vector = Annotated[NDArray[np.float64], np.float64, 1]
Matrix = Annotated[NDArray[np.float64], np.float64, 2]
Tensor = Annotated[NDArray[np.float64], np.float64, 3]
ReadOnlyMatrix = Annotated[NDArray[np.float64], np.float64, 2, "read-only"]
Singles = Annotated[NDArray[np.float32], np.float32, 1]
SingleMatrix = Annotated[NDArray[np.float32], np.float32, 2]
SingleTensor = Annotated[NDArray[np.float32], np.float32, 3]
Indices = Annotated[NDArray[np.int64], np.int64, 1]
IndexMatrix = Annotated[NDArray[np.int64], np.int64, 2]
Flags = Annotated[NDArray[np.bool_], np.bool_, 1]
FlagMatrix = Annotated[NDArray[np.bool_], np.bool_, 2]

# What a link asks for: its target in the worst sample, in all but a few, or under a fading law.
WORST, QUANTILE, LAW = range(3)
# Cells of `Demands.meter`. A unit of work is very roughly a nanosecond, but is counted, not timed.
# Another thread may lower LIMIT to stop a search. DOUBTS counts tests that did not converge.
WORK, LIMIT, DOUBTS = range(3)
# Arguments of the exact test: how accurate it must be, and where its first guess lies.
PRECISE, ROUGH = True, False
BELOW, ANYWHERE = True, False


class FadingLaw(NamedTuple):
    """A unit-mean power gain with the moment generating function

        (1 - theta s)^-shape * exp(los s / (1 - theta s)),    theta = (1 - los) / shape.

    Rician fading has shape 1 and los = kappa / (1 + kappa); Nakagami-m has shape m and los 0.
    Both fields are floats.
    """

    shape: float
    los: float

    @property
    def variance(self) -> float:
        """The gain's variance. Kernels cannot read a property, and call `contour.variance`."""
        return (1 - self.los * self.los) / self.shape


class Laws(NamedTuple):
    """How a link's direct path fades, and how the cross paths between links do."""

    direct: FadingLaw
    cross: FadingLaw


@record
class Demands(NamedTuple):
    """A problem as the kernels see it: the power that each link needs, given the others' powers.

    Link k meets its target in sample n when

        q_k >= c[k, n] * (1 + sum_j gain[k, j, n] * budget_j * q_j / noise_k).
    """

    kind: int
    gain: Tensor  # (K, K, N); under a law, the path gain as one sample
    c: Matrix  # (K, N)
    noise: Vector
    budget: Vector
    allowed: Vector  # each link's outage limit, or the number of samples in which it may fail
    caps: Matrix  # (C, K): each shared limit is caps[r] . q <= 1
    meter: Indices

    # The powers that the radios have. Unless they are `restricted`, that is every q up to 1.
    restricted: bool
    min_q: Vector  # the lowest level, or the least power, or 0
    levels: Matrix  # (K, L), in rising order
    level_count: Indices  # 0 for a link whose power is continuous
    floor: Vector  # scratch: 0, except while `power_levels.py` holds a link above a level

    groups_of: IndexMatrix  # (K, most): each link's exclusive groups, and then -1
    group_taken: Flags  # scratch, one for each group: false between tests

    # For WORST with many samples; otherwise empty.
    deep_fades: Tensor  # [k, j]: b_kj in link k's deepest fades, deepest first; [k, K]: their c
    ceiling: Matrix  # the greatest b_kj / c_k over all the samples

    # For LAW.
    laws: Laws
    transmitter: Indices  # links with one transmitter have one number here, and fade as one
    term_of: Indices  # scratch, by transmitter: its place among the terms; -1 between demands
    guess: Vector  # of each link's need, in standard deviations above its mean interference
    minorants: Tensor  # (K, 2, lines), or empty; see `exact_test/minorant.py`

    values: Vector  # scratch, one for each sample
    terms: Matrix  # scratch, (5, K + 1) at least
