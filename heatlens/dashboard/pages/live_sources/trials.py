"""What a source gives at this moment, shown before anything is saved."""

from collections.abc import Iterator, Mapping

import pandas as pd

from heatlens.analysis.signals import describe
from heatlens.dashboard.backend import backend
from heatlens.dashboard.forms.model import Element, Outcome
from heatlens.dashboard.forms.page import notice, table
from heatlens.dashboard.pages.live_sources.proposal import Proposal
from heatlens.dashboard.pages.live_sources.signal_rows import guessed_answers
from heatlens.errors import HeatlensError
from heatlens.ingest.hubs import draft_from_hub, list_signals, signals_matching
from heatlens.ingest.rows import Value
from heatlens.ingest.sources.hub import Signal
from heatlens.ingest.sources.registry import build_sources
from heatlens.ingest.sources.trial import Trial, try_sources
from heatlens.plant.glossary import GLOSSARY, column_key, split_key
from heatlens.plant.model import Plant
from heatlens.plant.presets import presets
from heatlens.plant.units import conversion
from heatlens.store.protocol import LATEST
from heatlens.text import ABSENT, Number, Text, Time, counted, joined, msg

#: Somebody is waiting, so a source gets less patience than the service has with it.
_PATIENCE_S = 10
_MOST_SIGNALS_LISTED, _PUSHED_ROWS = 300, 50


def try_out(plant: Plant, proposal: Proposal) -> Trial:
    (source,) = (one for one in build_sources(plant) if one.name == proposal.name)
    source.given_secrets = proposal.typed_secrets
    source.timeout_s = min(source.timeout_s, _PATIENCE_S)
    if source.settings.type != "push":
        return try_sources([source])[0]
    trial = Trial(source)
    trial.store(backend().site.source(plant).nearest(LATEST, "before", _PUSHED_ROWS))
    return trial


def shown(trial: Trial) -> list[Element]:
    plant, settings = trial.source.plant, trial.source.settings
    newest = {column_key(column): found for column, found in trial.newest.items()}
    rows: list[list[Text]] = []
    for column in getattr(settings, "columns", None) or trial.newest:
        time_ns, value = newest.get(column_key(column), (None, None))
        when = time_ns and Time(pd.Timestamp(time_ns, tz="UTC"), "moment", plant.timezone)
        read_as = joined(*_meanings(plant, column, value), by="; ") or msg("Stored only")
        rows.append([column, _raw(value), read_as, when or ABSENT])
    headings = [msg("Column"), msg("As sent"), msg("Read as"), msg("When")]
    remarks = [trial.source.explain(one) for one in trial.remarks if one != "connected"]
    remarks += [presets()[settings.preset].note] if settings.preset and newest else []
    is_unused = newest and newest.keys().isdisjoint(map(column_key, plant.columns))
    unused = msg("No channel reads these values. Choose their columns under Channels and units.")
    return [
        *([notice(unused, "warning")] if is_unused else []),
        *(notice(_sentence(problem), "warning") for problem in trial.problems),
        *([table(headings, rows, long=(0, 2))] if newest else []),
        *(["p", {"className": "muted small"}, remark] for remark in remarks if remark),
    ]


def _sentence(problem: str) -> str:
    """With a capital, unless it begins with a name."""
    return problem[0].upper() + problem[1:] if problem.partition(" ")[0].isalpha() else problem


def _raw(value: Value | None) -> Text:
    if not isinstance(value, float):
        return (value or ABSENT)[:60]
    decimals = f"{float(f'{value:.7g}'):.6f}".rstrip("0").partition(".")[2]
    return Number(value, digits=len(decimals))


def _meanings(plant: Plant, column: str, value: Value | None) -> Iterator[Text]:
    for key, (*_, mapping) in plant.mappings.items():
        if column_key(column) not in map(column_key, mapping.columns):
            continue
        (label, unit), quantity = describe(key), GLOSSARY[split_key(key)[1]].quantity
        if not isinstance(value, float) or quantity == "flag":
            yield label
            continue
        to_clean = conversion(mapping.unit, quantity, plant.atmosphere_bar)
        clean = (value * mapping.scale + mapping.offset) * to_clean.factor + to_clean.offset
        yield joined(label, Number(clean / 100 if unit == "%" else clean, unit, 2), by=": ")


def suggested(plant: Plant, proposal: Proposal, words: str | None) -> Outcome:
    """Ask a hub for its signals, and fill the form's rows with those that are recognised."""
    source, secrets = proposal.table | {"timeout": f"{_PATIENCE_S}s"}, proposal.typed_secrets
    matching = (words or "").replace(",", " ").split()
    try:
        signals = signals_matching(list_signals(source, secrets), matching)
    except (HeatlensError, OSError) as error:
        return Outcome(_sentence(_without(secrets, str(error))), "critical", is_saved=False)
    given = {"kind": plant.kind, "timezone": plant.timezone}
    given |= {} if plant.boundary == "unstated" else {"boundary": plant.boundary}
    try:
        draft = draft_from_hub(source, secrets, given, matching).draft
        guesses = [guess for guess in draft.guesses if guess.channel]
        doubts = [question.text for question in draft.questions if question.column]
    except HeatlensError:
        guesses, doubts = [], []
    body = [*(notice(doubt, "warning") for doubt in doubts), _listing(signals, not guesses)]
    if not guesses:
        text = msg("No signal was recognised. Give a word of their names, or choose them yourself.")
        return Outcome(text, "warning", body, is_saved=False)
    by_key = {signal.key: signal for signal in signals}
    rows = [[g.column, _present(by_key.get(g.column)), GLOSSARY[g.channel].label] for g in guesses]
    found = table([msg("Signal"), msg("As sent"), msg("Read as")], rows, long=(0,))
    text = counted(
        len(guesses),
        "{count} signal was recognised and filled in above. Check it, then save.",
        "{count} signals were recognised and filled in above. Check them, then save.",
    )
    fill = guessed_answers(source["type"], guesses)
    return Outcome(text, "info", [found, *body], is_saved=False, fill=fill)


def _without(secrets: Mapping[str, str], text: str) -> str:
    for secret in secrets.values():
        text = text.replace(secret, "***")
    return text


def _present(signal: Signal | None) -> Text:
    return joined(_raw(signal.value), signal.unit) if signal else ABSENT


def _listing(signals: list[Signal], is_open: bool) -> Element:
    rows = [[one.key, one.name, _present(one)] for one in signals[:_MOST_SIGNALS_LISTED]]
    title = counted(len(signals), "The hub's {count} signal", "The hub's {count} signals")
    listing = table([msg("Signal"), msg("Name"), msg("As sent")], rows, long=(0, 1))
    return ["details", {"open": is_open}, ["summary", {}, title], listing]
