"""A draft as the text of a plant file."""

import json
import textwrap
from collections.abc import Iterator, Sequence

from heatlens.ingest.draft.components import Component, likely_components
from heatlens.ingest.draft.drafting import Draft
from heatlens.ingest.draft.guess import Guess, Question
from heatlens.ingest.draft.questions import left_out_question
from heatlens.ingest.draft.sampling import interval_text, usual_step_s
from heatlens.ingest.draft.settings import SETTINGS
from heatlens.ingest.files.report import printable, shorten
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.open_questions import ASSUMED, QUESTION

_FILES_NAMED = 4
_UNMAPPED_NAMED = 100
_EXAMPLES = {"refrigerant": "R290", "file.start": "2026-11-01T06:30"}


def render_plant(draft: Draft, unmapped: bool = True) -> str:
    parts = [_introduction(draft), _settings(draft, ""), _file_section(draft), _channels(draft)]
    components = likely_components(draft.guesses)
    parts += [_candidates(draft, components), *map(_component, components)]
    parts += [_unmapped(draft)] * unmapped
    return "\n\n".join(filter(None, ("\n".join(part) for part in parts))) + "\n"


def _quoted(text: str) -> str:
    """Quote a TOML string: JSON's escapes, plus those for unprintable characters."""
    written = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in written)


def _listed(texts: Sequence[str]) -> str:
    return _quoted(texts[0]) if len(texts) == 1 else f"[{', '.join(map(_quoted, texts))}]"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(printable(text), 100, initial_indent="# ", subsequent_indent="# ")


def _asked(question: Question, assumed: str = "") -> list[str]:
    """`assumed` is the key and value that stand until the question is answered."""
    lines = _comment(f"{QUESTION}{' (must be answered)' * question.blocking}: {question.text}")
    return lines + [f"# {ASSUMED}: {assumed}"] * bool(assumed)


def _assumed(question: Question, guesses: Sequence[Guess]) -> str:
    if question.key == "channel":
        return f"column = {_listed([guess.column for guess in guesses])}"
    key = "stamp" if question.key == "counter" else question.key
    return f"{key} = {_quoted(getattr(guesses[0], key))}"


def _introduction(draft: Draft) -> Iterator[str]:
    names = [shorten(report.path.name) for report in draft.reports]
    more = f" and {len(names) - _FILES_NAMED} more" * (len(names) > _FILES_NAMED)
    yield from _comment(f"Drafted from {', '.join(names[:_FILES_NAMED])}{more}.")
    yield "# Check each guess and answer each QUESTION. A line that begins with # has no effect."
    yield "# `heatlens analyse` repeats a question until you change its value or delete it."


def _settings(draft: Draft, section: str) -> Iterator[str]:
    questions = {question.key: question for question in draft.questions if not question.column}
    for key in SETTINGS:
        own_section, _, name = key.rpartition(".")
        question = questions.get(key)
        if own_section != section or not (question or key in draft.settings):
            continue
        value = draft.settings.get(key)
        if question:
            yield from _asked(question, f"{name} = {_quoted(value)}" if value else "")
        shown = value or _EXAMPLES.get(key) or questions[key].choices[0]
        others = [_quoted(c) for c in (question.choices if question else ()) if c != shown]
        notes = ["guess"] * bool(value and key not in draft.given and key != "id")
        notes += [f"or {', '.join(others)}"] * bool(others)
        line = f"{'' if value else '# '}{name} = {_quoted(shown)}"
        yield f"{line}  # {'; '.join(notes)}" if notes else line


def _file_section(draft: Draft) -> list[str]:
    lines = list(_settings(draft, "file"))
    if "file.timezone" not in draft.settings and any(r.uses_plant_zone for r in draft.reports):
        lines.append('# timezone = "UTC"  # if the logger keeps UTC; "Etc/GMT-1" is UTC+1 all year')
    return ["[file]", *lines] if lines else []


def _mapping(channel: str, guesses: Sequence[Guess], on: Sequence[str] = ()) -> str:
    first = guesses[0]
    options = {
        "column": _listed([guess.column for guess in guesses]),
        "unit": first.unit and _quoted(first.unit),
        "scale": str(first.scale) if first.scale != 1 else "",
        "on": _listed(on) if on else "",
        "counter": '"per-interval"' if first.counter == "per-interval" else "",
        "stamp": '"start"' if first.stamp == "start" else "",
        "sampling": '"on-change"' if any(g.sampling == "on-change" for g in guesses) else "",
        "interval": first.interval and _quoted(first.interval),
    }
    return f"{channel} = {{ {', '.join(f'{k} = {v}' for k, v in options.items() if v)} }}"


def _channels(draft: Draft) -> Iterator[str]:
    yield "[channels]"
    steps_s = {profile.name: usual_step_s(profile) for profile in draft.survey.profiles}
    mapped = [guess for guess in draft.guesses if guess.channel]
    if not mapped:
        yield "# No column was recognised. Map each one that matters like this:"
        yield '# supply_temperature = { column = "T1", unit = "degC" }'
    for channel in GLOSSARY:
        guesses = [guess for guess in mapped if guess.channel == channel]
        guesses = guesses or [guess for guess in mapped if channel in dict(guess.flags)][:1]
        if not guesses:
            continue
        first = guesses[0]
        guessed = ["channel"] * (first.confidence != "confirmed") + ["unit"] * first.unit_is_guessed
        notes = [f"guessed {' and '.join(guessed)}"] * bool(guessed) + [first.values]
        if first.sampling == "on-change":
            notes.append("written on change")
        elif steps_s[first.column]:
            notes.append(f"every {interval_text(steps_s[first.column])}")
        yield ""
        yield from _comment("; ".join(notes))
        for question in draft.questions:
            if question.column == first.column:
                yield from _asked(question, _assumed(question, guesses))
        yield _mapping(channel, guesses, dict(first.flags).get(channel, ()))


def _component(component: Component) -> Iterator[str]:
    yield from _comment(
        f"{QUESTION}: Is this another {component.role} of the plant? Then remove each # below."
        + " Its heat is added to the plant's." * (component.role == "circuit")
    )
    yield f"# [components.{component.name}]"
    yield f'# role = "{component.role}"'
    for guess in component.guesses:
        yield f"# channels.{_mapping(guess.candidate, [guess])}  # {guess.values}"


def _candidates(draft: Draft, components: Sequence[Component]) -> Iterator[str]:
    placed = {guess.column for component in components for guess in component.guesses}
    candidates = [g for g in draft.guesses if g.candidate and g.column not in placed]
    del candidates[_UNMAPPED_NAMED:]
    for reason in dict.fromkeys(guess.reason for guess in candidates):
        yield f"# Left out, because {reason}:"
        for guess in candidates:
            if guess.reason == reason:
                on = dict(guess.flags).get(guess.candidate, ())
                if question := left_out_question(guess, draft.guesses):
                    yield from _asked(question)
                yield f"# {_mapping(guess.candidate, [guess], on)}  # {guess.values}"


def _unmapped(draft: Draft) -> Iterator[str]:
    others = [guess for guess in draft.guesses if not guess.channel and not guess.candidate]
    if others:
        yield "# Other columns. They are stored and can be plotted:"
    for guess in others[:_UNMAPPED_NAMED]:
        yield f"#   {_quoted(guess.column)}: {guess.values}"
    if len(others) > _UNMAPPED_NAMED:
        yield f"#   and {len(others) - _UNMAPPED_NAMED:,} more"
