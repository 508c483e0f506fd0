"""A simulated heat pump whose condenser fouls after 12 days, and that nobody gave a reference."""

import pandas as pd
import pytest

from heatlens.analysis.circuit.circuits import Circuit
from heatlens.analysis.diagnosis.proposal import reference_of
from heatlens.analysis.diagnosis.settings import reference_range
from heatlens.reports import build_report, render
from heatlens.site.maintenance.reference import current_reference
from heatlens.site.site import open_site
from tests.support.cli import heatlens
from tests.support.faulty_plant import START, HeatPump
from tests.support.pages import Shown, Visitor, dashboard
from tests.support.reporting import html_text, pdf_pages
from tests.support.serving import write_site

PATH = "/plant/simulated/findings"
MACHINE = HeatPump.drawn(0)
TEXT = f"# The boiler room.\n{MACHINE.plant().text}\n"


def day(number):
    return START + pd.Timedelta(days=number)


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    with open_site(write_site(tmp_path_factory.mktemp("site"), {"simulated": TEXT})) as site:
        samples = MACHINE.samples(18, {"condenser_fouling": 0.5}, 12)
        samples.loc[day(3.25), "outdoor_temperature"] = 900.0
        site.add_samples(site.plant("simulated"), samples)
        site.refresh(site.plant("simulated"))
        yield site


@pytest.fixture
def site(filled):
    (filled.folder / "plants" / "simulated.toml").write_text(TEXT)
    return filled


def press(visitor, action, start=None, end=None):
    state = [("reference-from", "value", start), ("reference-to", "value", end)]
    return visitor.call(
        '"reference"',
        [({"reference": action}, "n_clicks", 1)],
        [*state, ("url", "pathname", PATH)],
        [("reference-outcome", "children")],
    )


def test_the_page_says_what_it_proposed_and_plots_the_fault_against_its_limit(site):
    shown = Visitor(dashboard(site)).open(f"{PATH}?range=all")
    assert "1 Feb 2026 to 7 Feb 2026, is proposed" in shown.text
    assert "Health of the condenser" in shown.text
    traces = {trace["name"]: trace["y"] for trace in shown.figure("Limit")["data"]}
    beyond = [now > most for now, most in zip(traces["Measured"], traces["Limit"], strict=True)]
    assert beyond == [value is not None for value in traces["Days with the fault"]]
    assert sum(beyond) == 6


def test_the_report_has_the_charts_of_health(site):
    report = build_report(site, site.plant("simulated"), "2026-02")
    assert "Health of the condenser" in " ".join(pdf_pages(render(report, "pdf")))
    assert "Health of the condenser" in html_text(render(report, "html"))


def test_a_rejected_sample_is_marked_and_shown_as_it_was_recorded(site):
    shown = Visitor(dashboard(site)).open(f"{PATH}?range=all")
    marks, *_, line = shown.figure("outdoor_temperature")["data"]
    assert [x[:16].replace("T", " ") for x in marks["x"]] == ["2026-02-04 06:00"]
    assert 900 in line["y"]


def test_the_page_confirms_and_moves_it(site):
    operator = Visitor(dashboard(site))
    press(operator, "confirm")
    assert reference_range(site.plant("simulated")) == (START, day(7))
    press(operator, "move", "2026-02-02", "2026-02-12")
    assert reference_range(site.plant("simulated")) == (day(1), day(11))
    assert "too little" in Shown([press(operator, "move", "2025-01-01", "2025-02-01")]).text
    assert site.plant("simulated").text.startswith("# The boiler room.")


def test_the_command_shows_confirms_moves_and_clears_it(site):
    def run(*options):
        return heatlens("reference", "simulated", "--site", site.folder, *options)

    assert "is proposed" in run().stdout
    assert "The reference period is 1 Feb 2026 to 7 Feb 2026." in run("--confirm").stdout
    assert "Days count from 15 Feb 2026" in run("--from", "2026-02-15").stdout
    assert "none can be confirmed" in run("--confirm").stderr
    assert "must come before" in run("--from", "2026-02-15", "--to", "2026-02-01").stderr
    assert "is proposed" in run("--clear").stdout


def test_older_samples_that_come_late_move_the_proposal(tmp_path):
    samples = MACHINE.samples(14)
    with open_site(write_site(tmp_path, {"simulated": TEXT})) as site:
        plant = site.plant("simulated")
        site.add_samples(plant, samples[day(2) :])
        site.refresh(plant)
        assert current_reference(site, plant).start == day(2)
        site.add_samples(plant, samples[: day(2)])
        assert current_reference(site, plant).start == START


def test_a_named_reference_is_fitted_once_and_again_for_late_samples(tmp_path):
    named = TEXT + '[diagnosis.reference]\nfrom = "2026-02-01"\nto = "2026-02-05"\n'
    samples = MACHINE.samples(5)
    with open_site(write_site(tmp_path, {"simulated": named})) as site:
        plant = site.plant("simulated")

        def fits():
            return reference_of(site.period(plant, day(4), day(5))).fits(Circuit(plant), False)

        site.add_samples(plant, samples[day(2) :])
        before = fits()
        assert before and fits() is before
        site.add_samples(plant, samples[: day(2)])
        assert fits()[0].scatter.tolist() != before[0].scatter.tolist()


def test_a_running_plant_is_learnt_from_again_for_late_samples_but_not_for_new_ones(tmp_path):
    now = pd.Timestamp.now("UTC").floor("15min")
    samples = MACHINE.samples(10)
    samples.index += now - day(10)
    hour = pd.Timedelta(hours=1)
    late = samples[now - 50 * hour : now - 49 * hour]
    with open_site(write_site(tmp_path, {"simulated": TEXT})) as site:
        plant, ends = site.plant("simulated"), []

        def note_end(read, whole):
            ends.append(whole[1])
            return len(ends), whole[1]

        def lesson_after(new):
            site.add_samples(plant, new)
            site.refresh(plant)
            period = site.period(plant, now - hour, now)
            return period.history.learn("count", period, note_end)

        assert lesson_after(samples[: now - hour].drop(late.index)) == 1
        assert lesson_after(samples[now - hour :]) == 1
        assert lesson_after(late) == 2
    assert ends[0] == ends[0].tz_convert(plant.timezone).normalize() > now - 31 * hour
