"""The students' names in Gradescope's export.

The export's YAML also holds scores, history and whatever the students' programs printed. Only the
lines that name the submitters are read, as text, so nothing in the file can run.
"""

import re
import textwrap
from pathlib import Path

from ...base.files import reading

METADATA = "submission_metadata.yml"
# A submission's own submitters are indented least. Its history's submitters lie deeper.
_SUBMISSION = re.compile(r"^(['\"]?)([\w.-]+)\1: *\n((?:(?![\w\"]|'\w).*\n)*)", re.M)
_SUBMITTERS = re.compile(r"^:?submitters:.*\n((?:[ -].*\n)*)", re.M)
_FIELD = re.compile(r"^( +):?(name|sid|email): *(?:&\w+ +)?(.*(?:\n\1 +.*)*)", re.M)
_ESCAPE = re.compile(r"\\(x[0-9A-Fa-f]{2}|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)")


def read_submitters(path: Path) -> dict[str, list[dict[str, str]]]:
    """Return the name, sid and email of each submitter, by the submission's folder or file.

    A submission whose submitters cannot be read is left out, and so keeps its folder's name.
    """
    found = {}
    with reading(Path(path.name), "Gradescope's list of submissions"):
        for _, submission, body in _SUBMISSION.findall(path.read_text("utf-8-sig") + "\n"):
            indent = body[: len(body) - len(body.lstrip(" "))]
            block = _SUBMITTERS.search(re.sub(f"(?m)^{indent}", "", body))
            items = re.split(r"(?m)^-", textwrap.dedent(block[1]))[1:] if block else []
            submitters = [
                {key: _scalar(value) for _, key, value in _FIELD.findall(f" {item}")}
                for item in items
            ]
            if submitters and all(any(fields.values()) for fields in submitters):
                found[submission] = submitters
    return found


def _scalar(written: str) -> str:
    """Return the text of a YAML value. A null, an alias, a tag or a block gives no text."""
    text = " ".join(re.sub(r"\\\n *", "", written).split())  # a long value goes over several lines
    if text.startswith("'"):
        return text[1:-1].replace("''", "'")
    if text.startswith('"'):
        return _ESCAPE.sub(_unescaped, text[1:-1])
    return "" if text in ("~", "null") or text.startswith(("*", "!", "|", ">")) else text


def _unescaped(escape: re.Match[str]) -> str:
    code = escape[1]
    return chr(int(code[1:], 16)) if code[1:] else " " if code in "_nt" else code
