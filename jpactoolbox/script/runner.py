"""Running checked steps, and printing their output."""

import warnings
from typing import Any

from ..base.errors import JpacError, JpacWarning
from ..base.tables import Table
from .console import print_table, say
from .language.lexer import ScenarioError, located
from .language.parser import Step
from .language.wording import in_scenario_words
from .reporting.page import PassOrFail, Picture
from .session import Output, Session
from .verbs import VERBS


def run_step(session: Session, step: Step, quiet: bool = False) -> None:
    """Run one step and print its output. Any failure becomes an error with the step's place."""
    out = Output(step)
    with located(step.place), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", JpacWarning)
        try:
            VERBS[step.verb].run(session, out)
        except JpacError:
            raise
        except MemoryError:
            raise ScenarioError(
                step.place, "The computer ran out of memory. Use fewer links or samples."
            ) from None
        except Exception as error:
            cause = (
                f"This is a bug in jpactoolbox ({type(error).__name__}: {error}). Please report "
                "it, with this file."
            )
            raise ScenarioError(step.place, cause) from error
    for part in () if quiet else [*out.parts, *out.notices]:
        if isinstance(part, Table):
            print_table(part)
        elif not isinstance(part, Picture):
            say(part.text if isinstance(part, PassOrFail) else part)
    relevant = (w for w in caught if issubclass(w.category, UserWarning | RuntimeWarning))
    for message in dict.fromkeys(in_scenario_words(str(w.message)) for w in relevant):
        say(f"{step.place.file}:{step.place.line}: warning: {message}", error=True)
        out.parts.append(f"Warning: {message}")
        out.data.setdefault("warnings", []).append(message)
    session.outputs.append(out)


def as_records(session: Session) -> list[dict[str, Any]]:
    """Return each step's output as plain data, for `--json`."""
    return [
        {"line": out.step.place.line, "command": out.step.verb, "name": out.step.name, **out.data}
        for out in session.outputs
    ]
