"""The prompt: scenario lines, one by one."""

import copy
import sys
from contextlib import suppress
from pathlib import Path

from ..base.errors import JpacError
from ..base.files import decode
from .console import say
from .language import help as manual
from .language.lexer import Unfinished
from .outline import Outline
from .runner import run_step
from .scenario import check_step, parse
from .session import Session
from .verbs import VERBS


def run_prompt(session: Session) -> int:
    """Run lines until the input ends, and return the exit status. An error costs only its line."""
    interactive = sys.stdin.isatty()
    if interactive:
        with suppress(ImportError):
            import readline  # noqa: F401  (gives input() a history)
        say("Type scenario lines. 'help' lists the commands, and 'quit' leaves.")
    outline, pending, lines, faults = Outline(copy.deepcopy(session.folders)), "", 0, 0
    while True:
        try:
            line = input("  ... " if pending else "jpac> ") if interactive else _piped_line()
            lines += 1
            words = line.lower().strip("\ufeff; ").split()
            if not pending and words in (["quit"], ["exit"]):
                break
            if not pending and words[:1] == ["help"]:
                say(manual.command_help(VERBS, words[1]) if words[1:] else manual.overview(VERBS))
                continue
            text, pending = pending + line, ""
            for step in parse(text, "prompt", first_line=lines - text.count("\n")):
                next_outline = copy.deepcopy(outline)  # a line that fails must leave no trace
                check_step(next_outline, step)
                run_step(session, step)
                outline = next_outline
        except Unfinished:
            pending = text + "\n"
        except JpacError as error:
            faults += 1
            say(str(error), error=True)
        except KeyboardInterrupt:
            if not interactive:
                raise
            pending = ""
            say("\nStopped.", error=True)
        except EOFError:
            break
    if pending:
        say("The last command is not finished.", error=True)
    if interactive:
        return 0
    return 2 if faults or pending else int(not all(session.checks))


def _piped_line() -> str:
    """Read a piped line, decoded as a file is. On Windows, Python would use the code page."""
    line = sys.stdin.buffer.readline()
    if not line:
        raise EOFError
    return decode(line, Path("The input"))[0].removesuffix("\n")
