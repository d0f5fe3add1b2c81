"""What each command does. An action takes the session, and fills in the step's `Output`."""

from collections.abc import Callable

from ..session import Output, Session
from . import building, expecting, presenting, solving

ACTIONS: dict[str, Callable[[Session, Output], None]] = {
    "seed": building.seed,
    "network": building.network,
    "set": building.set_,
    "channel": building.channel,
    "sample": building.sample,
    "load": building.load,
    "select": building.select,
    "split": building.split,
    "join": building.join,
    "solve": solving.solve,
    "validate": solving.validate,
    "sweep": solving.sweep,
    "compare": presenting.compare,
    "show": presenting.show,
    "plot": presenting.plot,
    "save": presenting.save,
    "report": presenting.report,
    "expect": expecting.expect,
}
