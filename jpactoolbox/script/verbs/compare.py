"""`compare`: results or studies side by side."""

from typing import Any

from ...base.errors import InputError, listing
from ...base.tables import Table
from ...base.units import format_power, format_share
from ...study import defaults
from ..language.parser import Step
from ..outline import Outline
from ..scope import ANY, POWERS, Item, Scope
from ..session import Output, Session
from .verb import Verb


def _check_compare(outline: Outline, step: Step) -> None:
    _compared(outline.scope, step)


def _run_compare(session: Session, out: Output) -> None:
    from ...results.evaluation import rate_headline
    from ..json_output import summarise

    items = _compared(session.scope, out.step)
    if items[0].kind == "study":
        _compare_studies(out, *items)
        return
    results = [item.value for item in items]
    names = [item.name or f"line {item.metadata.get('line', '?')}" for item in items]
    rows = [{"result": name, **_row(item)} for name, item in zip(names, items, strict=True)]
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    if not any(rate_headline(result.dataset) for result in results):
        del columns["bit/s/Hz"]
    if any("user" in result.dataset for result in results):  # each admitted link is one user
        columns = {"users" if key == "links" else key: cells for key, cells in columns.items()}
    out.parts.append(Table.of("Comparison", columns))
    out.data = {
        "results": [{"name": name, **summarise(r)} for name, r in zip(names, results, strict=True)]
    }


def _row(item: Item) -> dict[str, str]:
    value, attrs, solved = item.value, item.value.dataset.attrs, item.kind == "result"
    links = value.admitted
    method = attrs.get("method", "balance" if "balance" in attrs else "given powers")
    return {
        "problem": _problem_label(value)
        + (f", {attrs['bands']} bands" if "bands" in attrs else ""),
        "method": method if solved or value.within_limits else f"{method}, OVER A LIMIT",
        "links": str(len(links)),
        "bit/s/Hz": "-" if solved else f"{value.total_rate:.3f}",
        "total power": format_power(value.total_power_w),
        "optimal": "proved" if attrs.get("optimal") else "-",
        "seconds": f"{attrs['seconds']:.3f}" if "seconds" in attrs else "-",
        "admitted": listing(links, most=20).replace(",", "") or "none",
    }


def _compared(scope: Scope, step: Step) -> list[Item]:
    """Return the results, or the two studies, that `compare` sets side by side."""
    items = scope.named(step)
    if not items:
        studies = scope.require(*POWERS, "study").kind == "study"
        items = [item for item in scope.history if (item.kind == "study") == studies]
        items = items[-2:] if studies else items
    kinds = {item.kind for item in items} - {ANY}
    if "study" in kinds and (len(items) != 2 or len(kinds) > 1):
        raise InputError("Compare results with results, or one study with one other.")
    return items


def _problem_label(result: Any) -> str:
    if "outage_limit" not in result.dataset:
        return "sampled"
    limit = result.dataset["outage_limit"].values
    return f"outage {format_share(limit[0])}" if len(set(limit)) == 1 else "outage per link"


def _compare_studies(out: Output, first: Item, second: Item) -> None:
    """Show the ratios of the first study's means to the second's, point by point."""
    import numpy as np

    from ...study.result import row_labels
    from ..json_output import plain_data

    numerator, denominator = first.value, second.value
    first_labels, second_labels = row_labels(numerator.dataset), row_labels(denominator.dataset)
    if len(first_labels["method"]) != len(second_labels["method"]):
        raise InputError("The two studies must have the same number of points and methods.")
    columns = {key: cells for key, cells in first_labels.items() if cells == second_labels.get(key)}
    for key in (first_labels.keys() & second_labels.keys()) - columns.keys():
        columns[key] = [
            f"{a} / {b}" for a, b in zip(first_labels[key], second_labels[key], strict=True)
        ]
    if first_labels.keys() != second_labels.keys():
        raise InputError("The two studies must sweep the same keys.")
    both = [
        m for m in defaults.FURTHER_MEASURES if m in numerator.dataset and m in denominator.dataset
    ]
    for measure in (*defaults.MEASURES, *both):
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = (
                numerator.summary(measure)["mean"].values.ravel()
                / denominator.summary(measure)["mean"].transpose(*first_labels).values.ravel()
            )
        columns[measure.replace("_", " ")] = [f"{value:.4g}" for value in ratio]
        out.data[measure] = plain_data(ratio)
    counts = [
        study.summary()["runs"].transpose(*first_labels).values.ravel()
        for study in (numerator, denominator)
    ]
    out.data["runs"] = plain_data(counts)
    notes = []
    if numerator.failures or denominator.failures or np.ptp(counts):
        columns["runs"] = [f"{a:,} / {b:,}" for a, b in zip(*counts, strict=True)]
        notes.append(
            "Where runs failed or differ in number, the means are over different networks."
        )
    out.parts.append(
        Table.of(
            f"Ratios of means: {first.name or 'the earlier'} over {second.name or 'the later'}",
            columns,
            notes=notes,
        )
    )


COMPARE = Verb(
    "Set results and evaluations side by side (by default, all). For two studies, give the "
    "ratios of their means.",
    "compare fast reference best",
    objects=(*POWERS, "study"),
    most_objects=1000,
    check=_check_compare,
    run=_run_compare,
)
