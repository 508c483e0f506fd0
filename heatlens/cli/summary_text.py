"""The summary as text for a terminal."""

import textwrap
from collections.abc import Iterator
from typing import Any

from heatlens.plant.model import Plant

_BOUNDARIES = {
    "H1": "H1, compressor alone",
    "H2": "H2, with source fan or pump",
    "H3": "H3, with backup heater",
    "H4": "H4, with distribution pumps",
    "unstated": "boundary unstated",
}
_WIDTH = 100


def summary_text(plant: Plant, summary: dict[str, Any]) -> str:
    start, end = (summary[key][:16].replace("T", " ") for key in ("from", "to"))
    lines = [
        plant.title + (" (simulated data)" if plant.simulated else ""),
        f"{start} to {end}, {plant.timezone}; coverage {100 * summary['coverage']:.3g} %",
        "",
        *(f"{label:<22}{text}" for label, text in _figures(summary)),
        *_modes({} if plant.kind == "solar" else summary["modes"]),
        *_findings(summary["findings"]),
        *_missing(plant, summary),
    ]
    return "\n".join(lines)


def _figures(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for label in ("Heat", "Cooling", "Recovered heat", "Electricity"):
        key = f"{label.lower().replace(' ', '_')}_kwh"
        if summary[key] is not None:
            yield label, f"{_number(summary[key])} kWh ({summary['basis'][key]})"
    for key in ("cop", "eer"):
        if summary[key] is not None:
            band = summary[f"{key}_uncertainty"]
            text = f"{summary[key]:.2f}" + (f" ± {band:.2f}" if band else "")
            yield key.upper(), f"{text} ({_BOUNDARIES[summary['boundary']]})"
    for label, key, pattern in (
        ("Superheat", "superheat_k", "{:.1f} K"),
        ("Subcooling", "subcooling_k", "{:.1f} K"),
        ("Refrigerant-side COP", "refrigerant_cop", "{:.2f} (estimated)"),
        ("Share of Carnot", "carnot_share", "{:.0%}"),
    ):
        if summary[key] is not None:
            yield label, pattern.format(summary[key])
    if (cycling := summary["cycling"])["starts"]:
        yield (
            "Starts",
            f"{cycling['starts']:,}; mean run {cycling['mean_run_minutes'] or 0:.0f} min",
        )
    if (defrost := summary["defrost"]) and defrost["count"]:
        text = f"{'at least ' if defrost['lower_bound'] else ''}{defrost['count']:,}"
        cost_kwh = defrost["cost_kwh"]
        yield "Defrosts", text + (f", costing {_number(cost_kwh)} kWh" if cost_kwh else "")
    if (design := summary.get("design")) and design["deviation"] is not None:
        yield "Against design", f"{100 * design['deviation']:+.1f} % (modelled: {design['method']})"
    if (chain := (summary["en15316"] or {}).get("total")) and chain.get("deviation"):
        gaps = [
            f"{label} {100 * chain['deviation'][key]:+.0f} %"
            for label, key in (("heat", "heat_kwh"), ("SPF", "spf"))
            if chain["deviation"].get(key) is not None
        ]
        if gaps:
            yield "Against EN 15316", f"{', '.join(gaps)} (modelled; {chain['days']} whole days)"
    yield from _solar(summary)
    if (savings := summary.get("savings")) and savings["money"] is not None:
        money = f"{savings['money']:,.2f} {savings['currency']}"
        yield "Saved", f"{money} against {savings['baseline']} ({savings['basis']})"


def _solar(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    solar = summary["solar"] or {}
    for label, value, pattern in (
        ("Specific yield", solar.get("yield_kwh_m2"), "{:,.1f} kWh/m²"),
        ("Efficiency", solar.get("efficiency"), "{:.1%} of the irradiation"),
        ("Against the curve", solar.get("curve_ratio"), "{:.1%} while the pump ran"),
        ("Against the model", (solar.get("model") or {}).get("deviation"), "{:+.1%} (modelled)"),
        ("Solar fraction", solar.get("solar_fraction"), "{:.1%}"),
        ("Night losses", solar.get("night_loss_kwh"), "{:,.1f} kWh"),
        ("Stagnation", solar.get("stagnation_hours"), "{:,.1f} h"),
    ):
        if value is not None:
            yield label, pattern.format(value).replace("%", " %")
    if check := summary["power_check"]:
        text = f"{check['valid_hours']} valid hour{'s' * (check['valid_hours'] != 1)}"
        if check["ratio"] is not None:
            text += f", {check['measured_w_m2']:.1f} W/m², {check['ratio']:.3f} of the estimate"
        verdict = check["verdict"] or "no verdict"
        yield "Power check", f"{verdict}: {text} (ISO 24194 formula {check['formula']})"


def _modes(modes: dict[str, Any]) -> Iterator[str]:
    if len(modes) < 2:
        return
    headings = ("Hours", "Heat kWh", "Cooling kWh", "Electric kWh", "COP/EER")
    yield "\n" + f"{'Mode':<17}" + "".join(f"{heading:>13}" for heading in headings)
    for mode, figures in modes.items():
        values = [figures[key] for key in ("hours", "heat_kwh", "cooling_kwh", "electricity_kwh")]
        cells = (_number(value) for value in (*values, figures["cop"] or figures["eer"]))
        yield f"{mode.replace('_', ' '):<17}" + "".join(f"{cell:>13}" for cell in cells)


def _findings(findings: list[dict[str, Any]]) -> Iterator[str]:
    if findings:
        yield "\nFindings"
    for finding in findings:
        text = " ".join(filter(None, [finding["message"], finding["check"]]))
        yield _item(f"{finding['severity']:<9}", text)


def _missing(plant: Plant, summary: dict[str, Any]) -> Iterator[str]:
    outputs = ["cooling_kwh", "eer"] if plant.kind == "refrigeration" else ["heat_kwh", "cop"]
    keys = [*outputs, "electricity_kwh", "superheat_k", "subcooling_k"]
    keys = ["heat_kwh", "power_check"] if plant.kind == "solar" else keys
    missing = {key: summary["missing"][key] for key in keys if key in summary["missing"]}
    if missing:
        yield "\nNot computed"
    for key, reason in missing.items():
        yield _item(f"{key:<17}", "withheld; see above" if key in summary["withheld"] else reason)


def _item(label: str, text: str) -> str:
    indent = " " * (len(label) + 2)
    return textwrap.fill(text, _WIDTH, initial_indent=f"  {label}", subsequent_indent=indent)


def _number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.{2 if abs(value) < 10 else 1}f}"
