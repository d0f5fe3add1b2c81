"""The types of value and the keys that several verbs share."""

from dataclasses import replace

from ...base import units
from ...evidence import FROM_SAMPLES
from ...study.defaults import GEOMETRY
from ..language import values
from ..language.grammar import Key
from ..language.parser import Step
from ..language.values import Conditions, Quantity, Text, Words

COUNT = Quantity("N", values.PLAIN, whole=True)
NUMBER = Quantity("NUMBER", values.PLAIN)
LENGTH = Quantity("LENGTH", units.LENGTH)
POWER = Quantity("POWER", units.POWER)
TARGET = Quantity("RATIO", units.RATIO)
NOISE = replace(
    POWER,
    idealised=(
        r"0+\.?0* *([a-z]?W)?|-inf *dB.?",
        "The noise must be positive, or no least power would exist. For a noise that hardly "
        "counts, write noise=1e-20W, and give the budget in watts.",
    ),
)
BUDGET = Quantity(
    "POWER|Nx",
    values.BUDGET,
    idealised=(
        r"\+?inf\w* *\w*",
        "A budget must be finite. For one that never binds, write budget=1e9x.",
    ),
)
MIN_POWER = replace(
    POWER, least=0, idealised=(r"0|none|any|off", "For no least power, write min_power=0W.")
)
LEVELS_ARE_SINRS = (
    "levels= means the SINRs that max_rate may choose, in dB. For a radio's powers, write a line "
    "such as: set power_levels=[-10 0]dBm"
)
SHARE = Quantity("SHARE", values.SHARE, below=1)
KAPPA = Quantity("NUMBER", values.GAIN, least=0, infinite=True)
SHAPE = Quantity("NUMBER", values.PLAIN, least=0.5)
DEVIATION = Quantity("dB", values.DECIBELS, least=0)

RATIO = Quantity("NUMBER", values.GAIN)

DECIBELS = Quantity("dB", values.DECIBELS, above=None)
SINR_LEVEL = replace(DECIBELS, idealised=(r".*(dBm|W)\b.*", LEVELS_ARE_SINRS))
SELF_INTERFERENCE = Key(
    DECIBELS,
    "the gain from a node into its own receiver; without it, a node cannot send and "
    "receive at once",
)
TABLE_KEYS = {
    "where": Key(
        Conditions(),
        "reads only the file's rows with these values in a column, or an array's places with "
        "these labels on an axis: where=[channel 11 12; site lab]",
    ),
    "sheet": Key(Text("NAME|N"), "a workbook's sheet, if several could be meant"),
    "decimal": Key(Words(("point", "comma")), "a table's decimal mark, where it is in doubt"),
    "encoding": Key(Text("NAME"), "a table's text encoding, such as cp1251"),
}
FROM = Key(
    Words(("model", "samples")),
    "what the chance problem is solved from (default: the model, if any)",
)
EVIDENCE = Words(tuple(FROM_SAMPLES))

# The Python argument for each key that gives a size of a layout.
SIZES = {name.removesuffix("_m"): name for name in (*GEOMETRY, "processing_gain")}


def listed(quantity: Quantity) -> Quantity:
    """Return the type that takes one value of a quantity, or a list of values."""
    return replace(quantity, shape="list")


def check_where(step: Step) -> None:
    """Refuse `where`, if the step names no file."""
    if "where" in step.values and "file" not in step.values:
        raise step.error("where", "where picks the rows of a table, so it goes with file=.")
