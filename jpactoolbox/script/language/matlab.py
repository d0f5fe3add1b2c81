"""What MATLAB users type by habit, and the scenario line that does the same."""

import re
from collections.abc import Container
from typing import NamedTuple

_NAME = r"([^\W\d]\w*)"
_FILE = r"['\"]?([^\s,'\"()=]+\.\w+)['\"]?"
_NEEDLESS = r"(clear\w*|clc|clf|close|figure|hold|grid|format|tic|toc)\b[^=]*"
# A pattern for the whole command, and its equivalent.
_EQUIVALENTS = (
    (r"rng *\(? *(\d+).*", r"seed \1"),
    (r"rng\b.*", "seed 0"),
    (rf"(?:disp|display|print) *[( ] *{_NAME}[\w.]* *\)?", r"show \1"),
    (rf"{_NAME}\.[^\W\d][\w.]*(\(.*\))?", r"show \1"),
    (rf"save *[( ] *{_FILE}[ ,]+['\"]?{_NAME}['\"]? *\)?", r"save \2 to=\1"),
    (rf"save *[( ] *{_FILE} *\)?", r"save to=\1"),
    (rf"{_NAME} *= *load *[( ] *{_FILE} *\)?", r"load file=\2 as \1"),
    (rf"load *[( ] *{_FILE} *\)?", r"load file=\1"),
    (r"network +(?:matrix +)?(\[.*)", r"network matrix gains=\1"),
    (r"(?:target|noise|budget) *=.*", r"set \g<0>"),
    (rf"{_NAME} *= *(\[[^\]]*;[^\]]*\].*)", r"network matrix gains=\2"),
)


class Advice(NamedTuple):
    """What to tell the user, and the line that was meant, if there is one."""

    text: str
    line: str = ""


def advice_on(source: str, verbs: Container[str], names: Container[str]) -> Advice | None:
    """Return advice if a faulty command looks like MATLAB, and otherwise None."""
    rows = [re.sub(r"(^|[ ;])%.*", "", line).strip("; ") for line in source.split("\n")]
    text = "; ".join(filter(None, rows)).replace("...; ", "").replace("[; ", "[")
    if len(text) > 2000:
        return None
    if re.fullmatch(_NEEDLESS, text, re.I):
        return Advice("A scenario starts afresh, and needs no such line. Delete it.")
    if re.fullmatch(r"(for|while|parfor)\b.*|end", text, re.I):
        return Advice("A scenario has no loops. To try several values, write: sweep target=0:2:6dB")
    if line := _equivalent(text, verbs, names):
        return Advice(f"A scenario is not MATLAB code. Write: {line}", line)
    if re.fullmatch(rf"{_NAME} *= *\[[-+\d. ,e]*\]'?", text):
        return Advice(
            "A scenario has no variables. Write values where they are used, as in: evaluate "
            f"power={text[text.index('[') :]}W"
        )
    return None


def _equivalent(text: str, verbs: Container[str], names: Container[str]) -> str | None:
    """Return the scenario line that does what a MATLAB command does, if there is one."""
    for pattern, line in _EQUIVALENTS:
        if found := re.fullmatch(pattern, text, re.I):
            return found.expand(line)
    if text.lower() in names and text.lower() not in verbs:
        return f"show {text}"
    call = re.fullmatch(rf"(?:{_NAME} *= *)?(\w+) *(?:\((.*)\)|( .*)?)", text)
    if call and call[2].lower() in verbs and (call[1] or call[3] is not None):
        words = re.sub(r"['\"]", "", call[3].replace(", ", " ")) if call[3] else call[4] or ""
        return " ".join([call[2], *words.split(), *(["as", call[1]] if call[1] else [])])
    return None
