"""What a student reads: enough digits to see why, no Python, and nothing ignored in silence."""

import re

import pytest

import jpactoolbox as jp

ONE = "network matrix gains=[1]\nset target=1x noise=1W budget=1kW\n"
TWO = "network matrix gains=[1 0.1; 0.2 1]\nset target=2x noise=0.1W budget=1W\n"
FADING = TWO + "channel rayleigh\n"
STATIONS = "network stations gains=[1 0.8 0.6; 0.1 0.2 0.5]\nset target=1x noise=1W budget=5W\n"


def said(done):
    return " ".join(done.output.split())


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (ONE + "channel rayleigh\nevaluate power=9.491W outage=10%", " 10.0002% "),
        (ONE + "channel rayleigh\nevaluate power=9.491W outage=10%", "allowed an outage of 10%"),
        (ONE + "set target=2x\nevaluate power=1.99999W", "1.99999 = 3.01028 dB"),
        (ONE + "set target=2x\nevaluate power=1.99999W", "needs an SINR of 2 = 3.01030 dB"),
        (ONE + "evaluate power=1000.02W", " 100.002% "),
        (ONE + "cap limit=2W\nevaluate power=2.00002W", "100.001% used"),
        (ONE + "set power_levels=[30 40]dBm\nevaluate power=1.0001W", "30.0004 dBm for link 1"),
        (ONE + "set min_power=2W\nevaluate power=1.9999W", "1.9999 W for link 1"),
        (ONE + "set min_power=1000.01W\nsolve", "(1.00001 kW) is above its budget (1 kW)"),
        (ONE + "evaluate power=2.00001W\nexpect total_power<=2W", "got 2.00001 W"),
        (ONE + "set target=0.0047dB budget=1W\niterate steps=2", "0.000 dB"),
        (TWO + "set target=7.0711x\nshow feasibility", "the pole is at 0.999995 times"),
    ],
)
def test_a_narrow_miss_has_enough_digits(text, shown, scenario):
    assert shown in said(scenario(text))


def test_a_validation_just_above_its_limit_has_enough_digits(scenario):
    lines = "channel rayleigh\nevaluate power=0.104W outage=99.99%\nvalidate count=2000000"
    text = said(scenario(ONE + lines)).partition("Validation")[2]
    assert "Above the limit" in text
    assert re.search(r" 99\.99[2-4]% .* 99\.99% Above", text)


def test_a_clear_miss_or_a_power_on_its_limit_has_no_more_digits(scenario):
    text = said(scenario(TWO + "cap limit=1.1W\nevaluate power=[1 0.1]W"))
    assert "100% used" in text
    assert "1 W 100% 9.091 = 9.59 dB" in text
    assert "Only just" not in text


def test_a_least_power_just_above_the_budget_is_shown_so_in_python():
    with pytest.raises(jp.InputError, match=r"\(1\.00001 W\) is above its budget \(1 W\)"):
        jp.Network([[1]], noise_w=1, budget_w=1, min_power_w=1.00001)


@pytest.mark.parametrize(("steps", "warned"), [(30, True), (39, True), (40, False)])
def test_leaving_after_the_last_step_brings_a_warning(steps, warned, scenario):
    done = scenario(f"{TWO}iterate steps={steps} leaves=[2 40]")
    assert ("Link 2 never leaves" in done.stderr) == warned


@pytest.mark.parametrize(
    "lines",
    [
        "solve outage=1%\nshow feasibility",
        "solve outage=1%\nshow feasibility problem",
        "sample count=50\nsolve\nshow feasibility",
        "sample count=50\nshow feasibility network",
    ],
)
def test_feasibility_says_that_it_ignores_fading(lines, scenario):
    text = said(scenario(FADING + lines))
    assert "0.2828427" in text
    assert "If nothing fades, all the links can be supported. This ignores the fading" in text


def test_only_what_ignores_fading_says_so(scenario):
    assert "ignores the fading" in said(scenario(FADING + "plot region"))
    assert "ignores" not in said(scenario(FADING + "channel none\nshow feasibility"))


@pytest.mark.parametrize(
    "line",
    [
        "solve outage=1% strict",
        "solve outage=0.01 strict",
        "solve strict outage=1%",
        "solve method=exact strict",
        "solve outage=1% required=1 strict",
        "solve outage=1% required=[1] strict",
        "evaluate power=[1 1]W strict",
        "sample strict count=5",
        "network random strict links=3",
    ],
)
def test_a_name_without_as_is_explained(line, scenario):
    assert "end the line with: as strict" in said(scenario(FADING + line))


@pytest.mark.parametrize(
    "text",
    [
        FADING + "sample count=5\nexpect spectral_radius=1",
        "network matrix gains=[1]\nset noise=1W budget=1W\nevaluate power=1W\nplot region problem",
        TWO + "set noise=1e200W\nsolve",
        TWO + "iterate start=1e200W",
        "network random links=3 shadowing=200dB",
        TWO + "set transmitters=[a b] receivers=[a c] exclusive=nodes\nsolve",
        STATIONS + "save to=a.nc\nload file=a.nc\nset noise=[1 2]W\nsolve",
        "load file=log.csv",
        "load file=log.csv tx_power=0dBm",
    ],
)
def test_an_error_advises_no_python(text, scenario, tmp_path):
    (tmp_path / "log.csv").write_text("sample,tx,rx,rssi_dbm\n1,1,1,-50\n2,1,1,\n3,1,1,-51\n")
    done = scenario(text)
    assert done.exit_code == 2
    message = done.stderr.splitlines()[0].replace(str(tmp_path), "")
    assert not re.search(r'Python|\w\(|="|\{|_(w|db|dbm)\b', message), message
