"""Checks on what users pass in: numbers, labels, per-link values, gains and seeds."""

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError, counted, listing, suggest
from .limits import check_label_count, check_memory

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Label = int | str
PerLink = ArrayLike | Mapping[Any, float]
LevelsPerLink = ArrayLike | Sequence[ArrayLike] | Mapping[Any, ArrayLike]
NodePerLink = Iterable[Label] | Mapping[Any, Label]
Groups = str | Iterable[Iterable[Label]]
Rng = int | Sequence[int] | np.random.SeedSequence | np.random.Generator | None

ROUNDING = 1e-9  # the share by which a value in double precision may miss a limit
LARGEST = 1e100  # of a gain, power, target, weight or rate, so that their products stay finite
TOO_LARGE = "Values above 1e100 are too large to compute with."
_PRECISION_BY_TYPE = {"bfloat16": 2.0**-7, "float16": 2.0**-10, "float32": 2.0**-21}


def whole_number(name: str, value: Any, least: int = 1) -> int:
    """Return an integer of at least `least`. A whole float such as 1e5 is accepted."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and least <= value < math.inf and value == int(value)):
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(value)


def real_number(
    name: str, value: Any, least: float = 0.0, *, closed: bool = False, infinite: bool = False
) -> float:
    """Return a number above `least`, or from `least` on if the range is `closed`."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and (value >= least if closed else value > least)):
        wanted = f"{least:g} or more" if closed else f"above {least:g}"
        raise InputError(f"{name} must be a number {wanted}, not {value!r}.")
    if math.isinf(value) and not infinite:
        raise InputError(f"{name} must be finite.")
    return float(value)


def probability(name: str, value: Any) -> float:
    """Return a number strictly between 0 and 1."""
    if not (isinstance(value, numbers.Real) and 0 < float(value) < 1):
        raise InputError(f"{name} must lie between 0 and 1 (0.1 is 10%), not {value!r}.")
    return float(value)


def instance_of(name: str, value: Any, *classes: type) -> None:
    """Refuse a value that belongs to none of the classes."""
    if not isinstance(value, classes):
        wanted = " or a ".join(cls.__name__ for cls in classes)
        got = f"the class {value.__name__}" if isinstance(value, type) else type(value).__name__
        raise InputError(f"{name} must be a {wanted}, not {got}.")


def plain_array(name: str, value: Any) -> Any:
    """Return a NumPy array of lists, a sparse matrix, or a tensor of any library or precision."""
    if isinstance(value, list | tuple) and _holds_tensors(value):
        value = [plain_array(name, part) for part in value]
    if isinstance(value, list | tuple) or hasattr(type(value), "toarray"):
        check_fits(name, value)
    for step in ("detach", "cpu", "resolve_conj", "resolve_neg", "toarray"):
        value = getattr(value, step)() if hasattr(type(value), step) else value
    if "bfloat16" in str(getattr(value, "dtype", "")):  # NumPy has no such type
        value = value.float() if hasattr(value, "float") else np.asarray(value).astype(np.float32)
    kinds = list(value.dtypes) if hasattr(value, "columns") and hasattr(value, "iloc") else []
    if kinds and all(kind.kind in "fiu" for kind in kinds) and value.values.dtype == object:
        value = value.to_numpy(dtype=float, na_value=np.nan)  # pandas's nullable numbers
    try:
        return np.asanyarray(value)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths.") from None
    except (TypeError, RuntimeError) as error:
        raise InputError(
            f"{name} cannot be read as a NumPy array. If it is on a GPU, copy it to the main "
            f"memory first. Its library said: {error}"
        ) from None


def check_fits(name: str, value: Any) -> None:
    """Refuse an array, or nested lists, whose values would not fit in memory as floats.

    A broadcast array, a sparse matrix or a list of one repeated row takes little room as given.
    """
    shape: tuple[int, ...] = ()
    while isinstance(value, list | tuple) and value and len(shape) < 64:
        shape, value = (*shape, len(value)), value[0]
    shape += tuple(getattr(value, "shape", ()))
    check_memory(8 * math.prod(shape), f"{name}, of shape {shape},")


def _holds_tensors(items: Sequence[Any]) -> bool:
    inner = len(items) > 0 and isinstance(items[0], list | tuple) and _holds_tensors(items[0])
    return inner or any(hasattr(kind, "detach") for kind in set(map(type, items)))


def precision_of(value: Any) -> float:
    """Return the relative error of a few roundings, in the narrowest type among the values."""
    if isinstance(value, Mapping | list | tuple):
        parts = value.values() if isinstance(value, Mapping) else value
        return max(map(precision_of, parts), default=ROUNDING)
    kind = str(getattr(value, "dtype", getattr(value, "dtypes", ""))).lower()
    return next((error for name, error in _PRECISION_BY_TYPE.items() if name in kind), ROUNDING)


def real_array(name: str, value: Any) -> Floats:
    """Return a float array, refusing complex, masked, ragged and non-numeric input."""
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked (missing) values.")
    array = np.asarray(plain_array(name, value))
    if array.dtype.kind == "c":
        raise InputError(f"{name} is complex. For an amplitude h, the power gain is abs(h)**2.")
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} must hold numbers, not {repr(value)[:60]}.")
    if array.dtype != np.float64 or 0 in array.strides:
        check_fits(name, array)
    return array.astype(np.float64, copy=False)


def link_labels(labels: Iterable[Label] | None, count: int) -> list[Label]:
    """Return distinct labels, all integers or all strings; 1..K by default."""
    if labels is None:
        return list(range(1, count + 1))
    given = as_labels(labels)
    if len(given) != count:
        raise InputError(f"There are {counted(len(given), 'label')} for {counted(count, 'link')}.")
    if not all(isinstance(label, int) and abs(label) < 2**63 for label in given):
        given = [str(label) for label in given]
    if "" in given:
        raise InputError("A link's label is empty.")
    if repeated := [label for label, times in Counter(given).items() if times > 1]:
        raise InputError(f"Link labels must differ, but these repeat: {listing(repeated)}.")
    return given


def as_labels(labels: Any) -> list[Label]:
    """Return one label, or several, as a list of plain integers and strings."""
    is_scalar = isinstance(labels, str) or getattr(labels, "ndim", 1) == 0
    if isinstance(labels, Sized) and not is_scalar:
        check_label_count(len(labels))
    if hasattr(labels, "tolist") or hasattr(labels, "to_numpy"):
        labels = plain_array("A list of labels", labels).tolist()
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        labels = [labels]
    plain = [label.item() if isinstance(label, np.generic) else label for label in labels]
    plain = [int(x) if isinstance(x, float) and x.is_integer() else x for x in plain]
    for label in plain:
        if isinstance(label, bool) or not isinstance(label, int | str):
            raise InputError(f"A label is a whole number or a string, not {label!r}.")
    return plain


def indices_of(wanted: Any, labels: Sequence[Label], noun: str = "link") -> Indices:
    """Return the index of each wanted label among `labels`."""
    index_of = {str(label): index for index, label in enumerate(labels)}
    names = [str(label) for label in as_labels(wanted)]
    for name in names:
        if name not in index_of:
            hint = suggest(name, labels)
            if name.isdigit():
                hint = f"The {noun}s are {listing(labels)}."
            numbered = str(labels[0]).isdigit()
            if (name == "0" and numbered) or (name.isdigit() and not numbered and noun == "link"):
                hint += (
                    f" These look like positions from 0, but {noun}s go by their labels: for "
                    f"position k, give {'links[k]' if noun == 'link' else 'k + 1'}."
                )
            raise InputError(f"There is no {noun} '{name}'. {hint}")
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"{noun.capitalize()} {repeated[0]} is named twice.")
    return np.array([index_of[name] for name in names], dtype=np.int64)


def same_labels(first: Sequence[Label], second: Sequence[Label], names: tuple[str, str]) -> None:
    """Refuse two objects that do not have the same links in the same order."""
    if len(first) != len(second):
        raise InputError(
            f"There are {counted(len(first), 'link')} in {names[0]} and {len(second)} in "
            f"{names[1]}."
        )
    for place, (one, other) in enumerate(zip(first, second, strict=True), start=1):
        if one != other:
            raise InputError(
                f"The link labels do not match: link number {place} is {one!r} in {names[0]} and "
                f"{other!r} in {names[1]}."
            )


def one_of(**alternatives: Any) -> tuple[str, Any] | None:
    """Return the name and value of the one alternative that was given, or None if none was."""
    given = [(name, value) for name, value in alternatives.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"Give {given[0][0]} or {given[1][0]}, not both.")
    return given[0] if given else None


def check_gains(name: str, gain: Floats, labels: Sequence[Label]) -> None:
    """Refuse gains, of shape (K, K) or (N, K, K), that are negative, NaN or too large."""
    if gain.min() >= 0 and gain.max() <= LARGEST:
        return
    first = tuple(
        map(int, np.unravel_index(np.argmin((gain >= 0) & (gain <= LARGEST)), gain.shape))
    )
    value = gain[first]
    sample = f" in sample {first[0] + 1}" if gain.ndim == 3 else ""
    if value < 0:
        what, hint = f"negative ({value:g})", " Gains are power ratios, not dB."
    elif np.isfinite(value):
        what, hint = f"{value:g}", f" {TOO_LARGE} To keep two links apart, use exclusive."
    else:
        what, hint = "NaN" if np.isnan(value) else "infinite", ""
    raise InputError(
        f"{name} is {what} from link {labels[first[-1]]} into link {labels[first[-2]]}{sample}."
        + hint
    )


def generator(rng: Rng) -> tuple[np.random.Generator, str]:
    """Return a generator for the argument `rng` (SPEC 7), and its seed as text for the record."""
    if rng is None:
        rng = int(np.random.SeedSequence().entropy)  # type: ignore[arg-type]
    try:
        made = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a whole number, 0 or more, or a numpy Generator, not {rng!r}."
        ) from None
    known = isinstance(rng, numbers.Integral | list | tuple)
    return made, str(rng) if known else "from the caller's generator"
