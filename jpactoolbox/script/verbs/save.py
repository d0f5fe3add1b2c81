"""`save`: an object to a file."""

from ..language.grammar import Key
from ..language.values import (
    File,
)
from ..scope import OBJECTS
from ..session import Output, Session
from . import show
from .verb import Verb

_ORIGIN = ("foreign", "fading", "required_targets", "plan")  # what marking needs, and no file holds


def run(session: Session, out: Output) -> None:
    item = session.scope.subject(out.step)
    value = session.value_of(item)
    path = session.folders.output(out.step.values["to"])
    value.save(path)
    session.origins[path] = {key: item.about[key] for key in _ORIGIN if key in item.about}
    out.wrote(f"the {item.kind}" + (f" '{item.name}'" if item.name else ""), path)


VERB = Verb(
    "Save an object as NetCDF, or export it by the file's suffix.",
    "save best to=best.nc",
    keys={"to": Key(File((".nc", ".csv", ".mat")), "under the output folder")},
    needs=("to",),
    objects=OBJECTS,
    check=show.check,
    run=run,
)
