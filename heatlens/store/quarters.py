"""Turn rollups into readable quarter-hour figures, for Grafana or a spreadsheet."""

import pandas as pd

from heatlens.analysis.rollups import MODES, combine, means


def quarter_figures(rollups: pd.DataFrame) -> pd.DataFrame:
    """One row a quarter: energies, each signal's mean, starts and the time in each mode."""
    sums = combine(rollups, rollups.index)
    figures = {}
    for name in sums.columns:
        if name.endswith(":integral"):
            signal = name.removesuffix(":integral")
            figures[signal] = means(sums, signal)
        elif name == "starts" or name.startswith("paired:") or _is_energy(name):
            figures[name.replace(":", "_")] = sums[name]
    if "seconds" in rollups:
        for mode in MODES:
            seconds = rollups["seconds"].where(rollups["mode"] == mode, 0.0)
            figures[f"{mode}_seconds"] = seconds.groupby(level=0).sum()
    return pd.DataFrame(figures, index=sums.index)


def _is_energy(name: str) -> bool:
    return name.endswith(":kwh") and name.count(":") == 1
