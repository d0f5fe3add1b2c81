import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jpactoolbox as jp
from jpactoolbox.script.folders import Folders
from jpactoolbox.script.language.lexer import ScenarioError
from jpactoolbox.script.outline import Outline
from jpactoolbox.script.scenario import check_step, parse
from jpactoolbox.script.verbs import VERBS as COMMANDS

CLEAN = """% Größe
seed 7
network matrix gains=[1 0.1; 0.2 1e-0] labels=["a b" c]
set target=2dB noise=-10dBW budget=[4000 5000]mW
channel rician kappa=100
sample count=20
solve method=pabb as fast
"""
TYPED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "code page": lambda text: text.replace("-", "\u2013").encode("cp1252"),
    "cyrillic code page": lambda text: text.replace("Größe", "Ќѓђ сеть").encode("cp1251"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "case": lambda text: (
        text.replace("set target", "SET Target")
        .replace("rician", "Rician")
        .replace("pabb as", "PABB As")
        .replace("dB", "db")
    ),
    "spaces": lambda text: (
        text.replace("=", " = ")
        .replace("2dB", "2 dB")
        .replace("]mW", "] mW")
        .replace(" n", "\t\u00a0n")
    ),
    "semicolons": lambda text: text.replace("\n", ";% so\n"),
    "pasted": lambda text: text.replace("-", "\u2212").replace('"a b"', "\u201ca b\u201d"),
    "continued": lambda text: text.replace(" noise", " ... % more\n  % a remark\n  noise").replace(
        "0.2 ", "0.2 ...\n"
    ),
    "rows on lines": lambda text: text.replace("; ", "  % first\n\n   ").replace("1 0.1", "1, 0.1"),
    "transposed": lambda text: text.replace("[1 0.1; 0.2 1e-0]", "[1 0.2; 0.1 1]'"),
    "own units": lambda text: text.replace("[4000 5000]mW", "[4 W, 5e6 \u00b5W]").replace(
        "=100", "=20dB"
    ),
    "block comment": lambda text: text.replace("sample", "%{\nchannel rayleigh\n%}\nsample"),
    "commas between keys": lambda text: text.replace(" noise", ", noise").replace(
        "seed 7", "seed = 7"
    ),
}


def values(line):
    (step,) = parse(line, "test")
    return step.values


@pytest.mark.parametrize("retype", TYPED_AS.values(), ids=TYPED_AS)
def test_as_students_really_type(scenario, retype):
    clean, typed = (
        json.loads(scenario(t, "--json").stdout)["steps"][-1] for t in (CLEAN, retype(CLEAN))
    )
    assert typed["admitted"] == clean["admitted"] == ["a b", "c"]
    for key in ("power_w", "budget_w"):
        assert typed[key] == pytest.approx(clean[key], rel=1e-12)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("links=4:4:28", [4, 8, 12, 16, 20, 24, 28]),
        ("links=4 : 4 : 13", [4, 8, 12]),
        ("links=[3:-1:1 9]", [3, 2, 1, 9]),
        ("links=4,8", [4, 8]),
        ("outage=0.1:0.1:0.3", [0.1, 0.2, 0.3]),
        ("outage=[1 10]%", [0.01, 0.1]),
        ("outage=0.1 % a tenth of the time", [0.1]),
        ("outage=0.01,0.1", [0.01, 0.1]),
        ("kappa=0,10,Inf", [0, 10, float("inf")]),
        ("kappa=[0 inf]", [0, float("inf")]),
        ("target=0:10:20dB", [1, 10, 100]),
        ("target=0dB:10dB:20dB", [1, 10, 100]),
        ("noise=-30dBm:10dB:-20dBm", [1e-6, 1e-5]),
        ("side=500m,2km", [500, 2000]),
        ("side=[.5;2] KM", [500, 2000]),
        ("budget=2,4,8x", [2, 4, 8]),
    ],
)
def test_lists_and_ranges(text, expected):
    (numbers,) = values(f"sweep {text}").values()
    assert numbers.values == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("line", "column", "message"),
    [
        ("slove", 1, "Did you mean 'solve'"),
        ("budget=4x", 1, "Write: set budget=4x"),
        ("kappa=4", 1, "key of channel"),
        ("solve metod=pabb", 7, "Did you mean 'method'"),
        ("solve method=pab", 14, "Did you mean 'pabb'"),
        ("channel ricean kappa=1", 9, "Did you mean 'rician'"),
        ("channel rician", 1, "needs kappa="),
        ("channel rayleigh kappa=1", 18, "no key 'kappa'"),
        ("set noise=-90", 11, "noise=-90dBm or noise=-90dBW"),
        ("set target=2", 12, "target=2dB or target=2x"),
        ("set noise=-90dB", 11, "dBm or dBW"),
        ("set budget=1MW", 12, "megawatts"),
        ("set budget=1 wat", 12, "Unknown unit 'wat'"),
        ("set budget=0W", 12, "positive"),
        ("set budget=[1W 2]", 12, "some have none"),
        ("set budget=[1W 2x]", 12, "all as multiples"),
        ("set target=2,5dB", 12, r"write 2\.5"),
        ("set target=[2,5 3]dB", 12, r"write 2\.5"),
        ("set target=2 3dB", 12, "brackets"),
        ("solve outage=0,5", 14, r"write 0\.5"),
        ("solve outage=0.5 %", 14, "no space"),
        ("solve outage=0.5 % as best", 14, "no space"),
        ("solve outage=10", 14, "write 10%"),
        ("sample count=1,000", 14, "write 1000"),
        ("sample count=2.5", 14, "whole"),
        ("sample count=10^3", 14, "plain number"),
        ("sample count=", 8, "no value"),
        ("sample count=1 count=2", 16, "twice"),
        ("sample 200", 8, "Did you mean count=200"),
        ("sweep links=8:4", 13, "empty"),
        ("sweep links=1:1e12", 13, "the most is"),
        ("network matrix gains=[1 2; 3]", 22, "Row 2"),
        ("network matrix gains=[1 - 2]", 22, "not a number"),
        ("network matrix gains=[1 NaN]", 22, "not a number"),
        ("network matrix gains=[1 2", 22, "never closed"),
        ("save to='a.nc", 9, "never closed"),
        ("save to=my file.nc", 9, "quotes"),
        ("save to=evil.py", 9, "must end in"),
        ("seed 1; solve", 7, "one command"),
        ("seed -1", 6, "whole number"),
        ("solve as 2nd", 10, "cannot be a name"),
        ("solve ...", 7, "Nothing follows"),
    ],
)
def test_faults_are_named_with_their_place(line, column, message):
    with pytest.raises(ScenarioError, match=message) as caught:
        parse(f"% first\n{line}", "lab.jpac")
    assert str(caught.value).startswith(f"lab.jpac:2:{column}: ")
    assert line in str(caught.value)


def test_a_fault_in_a_continued_line_points_at_that_line():
    with pytest.raises(ScenarioError, match=r"^lab:3:9: "):
        parse("set target=2dB ...\n\n  noise=1", "lab")


@pytest.mark.parametrize("verb", COMMANDS)
def test_the_example_of_each_command_parses(verb):
    assert parse(COMMANDS[verb].example, "help")[0].verb == verb


VOCABULARY = sorted(
    {
        word
        for command in COMMANDS.values()
        for word in (*command.kinds, *(f"{key}=" for key in command.keys))
    }
)
SCRAPS = [
    *"    =[];:,'\"%#-\n\u2212\u0663\u00b2",
    "...",
    " as ",
    "a",
    "0",
    "1",
    "2.5",
    "1e999",
    "inf",
    "dB",
    "dBm",
    "x",
    "m",
    "yes",
    "f.nc",
]
LINES = st.builds(
    lambda verb, rest: f"{verb} {''.join(rest)}",
    st.sampled_from(list(COMMANDS)),
    st.lists(
        st.sampled_from(VOCABULARY) | st.sampled_from(SCRAPS) | st.text(max_size=2), max_size=9
    ),
)


@settings(max_examples=2500)
@given(st.text() | LINES)
def test_any_text_gives_steps_or_a_clear_error(text):
    outline, fault = Outline(Folders(Path("nowhere"), Path("nowhere"))), None
    try:
        for step in parse(CLEAN + text, "fuzz"):
            check_step(outline, step)
    except ScenarioError as error:
        fault = error
    assert fault is None or fault.place.text == (CLEAN + text).split("\n")[fault.place.line - 1]


@given(st.text(max_size=12) | st.builds("count={}".format, st.text(max_size=6)))
def test_any_override_gives_steps_or_a_clear_error(override):
    with suppress(jp.InputError):
        assert len(parse(CLEAN, "fuzz", [override])) >= 6
