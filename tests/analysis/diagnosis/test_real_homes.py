"""Hourly means of monitored homes from HeatpumpMonitor.org, with no known fault."""

import pandas as pd
import pytest

import heatlens as library
from heatlens.analysis.diagnosis.review import diagnosis_findings, diagnosis_section
from heatlens.analysis.pipeline import analyse_samples
from tests.support.environment import shared_path


@pytest.mark.parametrize(("system", "month"), [(72, "2023-12"), (228, "2025-05")])
def test_hourly_means_get_no_proposed_reference_and_raise_no_fault(system, month):
    """In these months their spread is wider than in their first weeks."""
    plant = library.load_plant(shared_path("data/homes/plant.toml"))
    samples = library.read_files(plant, shared_path(f"data/homes/{system}.csv.gz"))
    start = pd.Timestamp(month, tz="UTC")
    period = analyse_samples(plant, samples, start, start + pd.Timedelta(days=30))
    assert diagnosis_section(period).reference is None
    assert diagnosis_findings(period) == []
