"""What a release promises, as plain data.

To pin a new release, run this in its checkout:  python -m tests.release.snapshot FOLDER
"""

import dataclasses
import inspect
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from click.testing import CliRunner

import jpactoolbox as jp
from jpactoolbox.script.cli import main

ROOT = Path(__file__).parents[2]
PROTOCOLS = ("__init__", "__len__", "_repr_html_")
SETTINGS = {
    "noise_w": 1e-9,
    "noise_dbm": -60,
    "sinr_target": 2,
    "sinr_target_db": 3,
    "budget_w": 50,
    "budget_dbm": 47,
    "budget_factor": 9,
}
SCENARIO = """seed 11
network clustered links=9 clusters=2 spread=300m
set target=2dB noise=-90dBW budget=40x
channel rician kappa=10
sample count=60
solve
split share=0.5 shuffle=yes
solve
network hexagonal links=7
solve outage=10%
validate count=2000
sweep links=[4 8] target=[0 3]dB runs=3 method=exact
"""


def parameters(function):
    """Return [name, kind, default] of each parameter; the default is None if there is none."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def python_surface():
    """Return each public name and member, with its parameters if it can be called."""
    surface = {}
    for name in jp.__all__:
        item = getattr(jp, name)
        surface[name] = parameters(item) if inspect.isfunction(item) else []
        if not inspect.isclass(item) or issubclass(item, Exception):
            continue
        for member in dir(item):
            value = getattr(item, member)
            if not member.startswith("_") or member in PROTOCOLS:
                ours = inspect.isfunction(value) or inspect.ismethod(value)
                surface[f"{name}.{member}"] = parameters(value) if ours else []
        for field in dataclasses.fields(item) if dataclasses.is_dataclass(item) else ():
            surface.setdefault(f"{name}.{field.name}", [])
    return surface


def ancestry():
    """Return 'A < B' for each public class A that is a public or built-in class B."""
    classes = [getattr(jp, name) for name in jp.__all__ if inspect.isclass(getattr(jp, name))]
    return sorted(
        f"{one.__name__} < {other.__name__}"
        for one in classes
        for other in (*classes, ValueError, UserWarning)
        if one is not other and issubclass(one, other)
    )


def language():
    """Return each verb, and its kinds, keys and the words that a key takes, from the help."""
    entries = []
    for section in CliRunner().invoke(main, ["help", "--markdown"]).stdout.split("\n## ")[1:]:
        verb = section.partition("\n")[0]
        entries.append(verb)
        for cell in re.findall(r"^\| `(.*?)` \|", section, re.M):
            key, equals, form = cell.partition("=")
            entries.append(f"{verb} {key}{equals}")
            words = re.findall(r"(?:^|\\\||(?=\.))(\.?[a-z][a-z_0-9]+)", form)
            entries += [f"{verb} {key}={word}" for word in words]
    return entries


def command_line():
    """Return each command of jpac-script with each of its flags and arguments."""
    return [
        f"{name} {flag}".strip()
        for name, command in {"": main, **main.commands}.items()
        for flag in ["", *(flag for param in command.params for flag in param.opts)]
    ]


def numbers(values):
    return np.asarray(values, dtype=float).ravel().tolist()


def answer(result, proved=True):
    assert result.optimal or not proved
    return numbers(result.power_w)  # 0 where a link is not admitted


def networks():
    laws = {
        "power": jp.PowerLawPathLoss(3.5),
        "free": jp.FreeSpacePathLoss(2.4e9),
        "umi": jp.TR38901PathLoss("umi", 3.5e9),
    }
    made = {
        f"{layout} {seed}": getattr(jp.Network, layout)(4, rng=seed)
        for layout in ("random", "hexagonal", "clustered")
        for seed in (0, [7, 1])
    }
    made |= {name: jp.Network.random(3, path_loss=law, rng=5) for name, law in laws.items()}
    made |= {name: jp.Network.random(2, rng=5, **{name: v}) for name, v in SETTINGS.items()}
    names = ("path_gain", "tx_position", "rx_position", "noise", "sinr_target", "budget")
    return {
        key: [value for name in names for value in numbers(network.dataset[name])]
        for key, network in made.items()
    }


def samples():
    network = jp.Network.random(3, rng=1)
    many = jp.RayleighChannel().sample(network, 70_000, rng=2)  # drawn in several blocks
    channels = [
        jp.RayleighChannel(),
        jp.RicianChannel(10),
        jp.RicianChannel(10, cross_kappa=1),
        jp.NakagamiChannel(2.5),
        jp.LogNormalChannel(4),
        jp.LogNormalChannel(4, on=jp.RicianChannel(3)),
        jp.ResampledChannel(many),
        jp.CustomChannel(lambda rng, shape: rng.gamma(2, 0.5, shape)),
    ]
    drawn = {repr(c): numbers(c.sample(network, 3, rng=4).gain) for c in channels}
    drawn["the last of many"] = numbers(many.gain[-1])
    drawn["shuffled"] = numbers(many.split(0.5, rng=3)[0].gain[0])
    return drawn


def answers():
    found = {}
    for seed in range(6):
        network = jp.Network.random((12, 20, 28)[seed % 3], budget_factor=40, rng=seed)
        wishes = {"weights": 1 + np.arange(len(network.links)) % 3} if seed > 3 else {}
        drawn = jp.RicianChannel(10).sample(network, 200, rng=[seed, 1])
        sampled = jp.SampledProblem(network, drawn, **wishes)
        found[f"sampled {seed}"] = answer(jp.solve(sampled))
        for method in ("pabb", "smart"):
            found[f"{method} {seed}"] = answer(jp.solve(sampled, method), proved=False)
        for channel in (jp.RayleighChannel(), jp.RicianChannel(10), jp.NakagamiChannel(3)):
            result = jp.solve(jp.ChanceProblem(network, channel, 0.1, **wishes))
            found[f"{channel!r} {seed}"] = answer(result)
    found["validation"] = numbers(result.validate(channel, 500, rng=1).dataset["failures"])
    ties = np.where(np.eye(8), 1, 0.3)
    equal = jp.SampledProblem.from_gains(ties, noise_w=1, sinr_target=1, budget_w=99)
    found["ties"] = answer(jp.solve(equal))
    return found


def throughputs():
    """A proof pins the total to its tolerance, and with levels the powers too."""
    found = {}
    for seed in range(3):
        network = jp.Network.random(5, side_m=900, budget_factor=400, rng=seed)
        fading = jp.ChanceProblem(network, jp.RayleighChannel(), 0.1)
        best = jp.max_rate(network, tolerance=1.5e-6)
        assert best.optimal
        found[f"any {seed}"] = [best.total_rate]
        found[f"levels {seed}"] = answer(jp.max_rate(fading, levels_db=[0, 5, 11]))
    return found


def stacks():
    gains = jp.draw_many(4, links=6, rng=1)
    best = jp.solve_many(gains, noise_w=1e-9, sinr_target=2, budget_w=100)
    return {"gains": numbers(gains), "power": numbers(best.power)}


def studies():
    found = {}
    for name, settings in {"sampled": {}, "chance": {"outage": 0.1}}.items():
        study = jp.Study({"links": [5, 9]}, runs=3, kappa=10, budget_factor=40, rng=8, **settings)
        found[name] = numbers(study.run(workers=1).dataset["total_power"])
    return found


def scenarios():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "seeded.jpac")
        path.write_text(SCENARIO)
        done = CliRunner().invoke(main, [str(path), "--json", "--workers", "1"])
    *steps, sweep = json.loads(done.stdout)["steps"]
    found = {
        f"line {step['line']} {key}": numbers(step[key])
        for step in steps
        for key in ("power_w", "failures")
        if key in step
    }
    return found | {"sweep": numbers(sweep["total_power"]["mean"])}


SEEDED = {
    part.__name__: part
    for part in (networks, samples, answers, throughputs, stacks, studies, scenarios)
}
LISTED = {part.__name__: part for part in (ancestry, language, command_line)}


def record(folder):
    """Write the snapshot, with a line for each entry, and copy the labs beside it."""
    parts = {"python_surface": python_surface, **LISTED, **SEEDED}
    (folder / "labs").mkdir(parents=True)
    for name, part in parts.items():
        found = part()
        if isinstance(found, dict):
            lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in found.items())
            text = "{\n" + ",\n".join(lines) + "\n}"
        else:
            text = json.dumps(found, indent=0)
        (folder / f"{name}.json").write_text(text + "\n", encoding="utf-8")
    for lab in (ROOT / "scripts").glob("lab*.jpac"):
        shutil.copy(lab, folder / "labs")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
