import re
from string import Formatter

import pytest

from heatlens.reports.translation import Translator
from heatlens.reports.wording import LANGUAGES, Wording, catalogue, translator


def placeholders(entry):
    return (
        {name for _, name, _, _ in Formatter().parse(entry) if name}
        if isinstance(entry, str)
        else set()
    )


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_a_language_has_every_key_with_the_same_placeholders(language):
    def outline(entries):
        return {
            key: placeholders(text) for key, text in entries.items() if not key.startswith("label.")
        }

    assert outline(catalogue(language)) == outline(catalogue("en"))


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_a_translated_sentence_keeps_every_figure(language):
    labels = {k: text for k, text in catalogue(language).items() if k.startswith("label.")}
    assert len(labels) > 100
    for english, text in labels.items():
        figures = [f"<{number}>" for number in range(len(re.findall(r"\{n?\}", english)))]
        assert sorted(re.findall(r"<\d+>", text.format(*figures))) == sorted(figures), english


@pytest.mark.parametrize(
    ("english", "expected"),
    [
        ("Heat", "Toplina"),
        ("Heat, kWh", "Toplina, kWh"),
        ("It read 1,200.5 °C. Replace it.", "Pokazao je 1,200.5 °C. Replace it."),
        ("It read far too much °C.", "It read far too much °C."),
        ("Check heat and heat_power.", "Provjerite: toplina i heat_power."),
        ("Check {0}.", "Provjerite: {0}."),
        ("tank: heat", "tank: toplina"),
        ("", ""),
    ],
)
def test_only_listed_sentences_are_translated(english, expected):
    entries = {
        "heat": "toplina",
        " and ": " i ",
        "It read {n} °C": "Pokazao je {} °C",
        "Check {}": "Provjerite: {}",
    }
    assert Translator(entries)(english) == expected


@pytest.mark.parametrize(
    ("english", "expected"),
    [
        ("gives -1,234.5 kWh, 17% less", "gives −1.234,5 kWh, 17\u00a0% less"),
        ("set running_above_kw = 0.35.", "set running_above_kw = 0.35."),
        ("R410A since 2026-11-03, by EN 15316-4-1", "R410A since 2026-11-03, by EN 15316-4-1"),
    ],
)
def test_figures_in_sentences_follow_the_locale_and_settings_do_not(english, expected):
    assert Wording("de_DE").label(english) == expected


def test_a_croatian_finding():
    message = (
        "heat_power gives 3,600.0 kWh where flow times spread gives 1,000.0 kWh: a factor of 2.50."
    )
    assert translator("hr").unlisted(message) == []
    assert Wording("hr_HR").label(message) == (
        "heat_power daje 3.600,0 kWh, a protok puta razlika temperatura daje 1.000,0 kWh: "
        "omjer 2,50."
    )
