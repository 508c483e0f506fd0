"""What the files cannot tell, as questions to the user."""

from collections.abc import Iterator, Mapping, Sequence
from typing import get_args

from heatlens.ingest.draft.choosing import FURTHER_METERS, Choices
from heatlens.ingest.draft.guess import Guess, Question
from heatlens.ingest.draft.profiles import Profile
from heatlens.ingest.draft.sampling import is_irregular
from heatlens.ingest.draft.survey import Survey
from heatlens.ingest.draft.units import accepts, unit_choices
from heatlens.ingest.files.report import shorten
from heatlens.plant.glossary import GLOSSARY
from heatlens.plant.traits import PlantKind
from heatlens.text import joined, msg, remedy

_BOUNDARY = msg(
    "What does the electricity meter cover? H1: the compressor. H2: also the source fan or pump. "
    "H3: also the backup heater. H4: also the distribution pumps."
)
#: Quantities whose unit the size of the values does not settle.
_SIZED = ("flow", "power", "energy", "pressure")


def plant_questions(
    given: Mapping[str, str], guesses: Sequence[Guess], survey: Survey
) -> Iterator[Question]:
    channels = {guess.channel for guess in guesses}
    possible = channels | {guess.candidate for guess in guesses}
    is_local = any(report.uses_plant_zone for report in survey.reports)
    why = msg("It decides where days and months begin.")
    if is_local and "file.timezone" not in given:
        why = joined(
            msg("The files' times have no offset, and are read in it."),
            remedy("If the logger keeps UTC or ignores summer time, say so under [file]."),
        )
    zone = joined(msg("In which time zone is the plant?"), why)
    asked = [
        Question(msg("What kind of plant is it?"), "kind", choices=get_args(PlantKind)),
        Question(zone, "timezone"),
    ]
    if any(channel.endswith("_pressure") for channel in channels):
        asked.append(
            Question(msg("Which refrigerant? Superheat and subcooling need it."), "refrigerant")
        )
    if "flow_rate" in channels and not channels & {"heat_power", "heat_energy"}:
        text = msg("What flows through the flow meter? Glycol taken for water overstates the heat.")
        asked.append(Question(text, "fluid", choices=("water", "propylene-glycol 30%")))
    if any(channel.startswith(("electric_", *FURTHER_METERS)) for channel in possible):
        asked.append(Question(_BOUNDARY, "boundary", choices=("H1", "H2", "H3", "H4")))
    if possible & {"backup_power", "backup_energy"}:
        text = msg("Does the backup heater sit before or after the heat meter?")
        places = ("before-heat-meter", "after-heat-meter")
        asked.append(Question(text, "backup_heater", choices=places))
    return (question for question in asked if question.key not in given)


def column_questions(
    guesses: Sequence[Guess], survey: Survey, choices: Choices
) -> Iterator[Question]:
    # Columns that are summed share one line of the plant file, and so its questions.
    firsts = {guess.channel: guess for guess in reversed(guesses)}
    for guess, profile in zip(guesses, survey.profiles, strict=True):
        if firsts[guess.channel] is not guess and not guess.flags:
            continue
        for question in _about(guess, profile) if guess.channel else ():
            if question.blocking or not choices.get(guess.column, {}).get(question.key):
                yield question


def left_out_question(guess: Guess, guesses: Sequence[Guess]) -> Question | None:
    """Ask about the first pressure that was left out of its channel for want of a unit."""
    rivals = [other for other in guesses if guess.candidate in (other.channel, other.candidate)]
    is_first = rivals[0] is guess and not any(other.channel for other in rivals)
    if not (guess.candidate.endswith("_pressure") and is_first):
        return None
    text = joined(
        msg(
            "In which unit is {column}, and is it gauge or absolute? Superheat and subcooling "
            "need it.",
            column=f'"{shorten(guess.column)}"',
        ),
        remedy('Write a unit such as "barg" or "psia", and remove the #.'),
    )
    return Question(text, "unit", guess.column)


def _unit_is_open(guess: Guess) -> bool:
    """Fahrenheit is asked about once, where it shrinks the spread and so the heat."""
    is_spread = (guess.channel, guess.unit) == ("supply_temperature", "degF")
    return is_spread or GLOSSARY[guess.channel].quantity in _SIZED


def _about(guess: Guess, profile: Profile) -> Iterator[Question]:
    column, channel = guess.column, GLOSSARY[guess.channel]
    quoted = f'"{shorten(column)}"'
    if guess.confidence == "low" or guess.conflict:
        text = joined(
            msg(
                "Does {column} hold the {channel:lower}? {reason:cap}.",
                column=quoted,
                channel=channel.label,
                reason=guess.conflict or guess.reason,
            ),
            remedy("{key} stands for: {meaning}.", key=guess.channel, meaning=channel.meaning),
        )
        yield Question(text, "channel", column)
    if not accepts(guess.channel, guess.unit):
        units = (f"{guess.unit}g", f"{guess.unit}a")
        text = joined(
            msg("Is {column} gauge or absolute?", column=quoted),
            remedy(
                'Write "{gauge}" or "{absolute}" as its unit.', gauge=units[0], absolute=units[1]
            ),
            msg("The wrong one shifts superheat by several kelvin."),
        )
        yield Question(text, "unit", column, units, blocking=True)
    elif guess.rival_unit and not guess.unit_is_proven:
        text = msg(
            "Is {column} in {unit} or in {other}? The file states no unit, and both fit.",
            column=quoted,
            unit=guess.unit,
            other=guess.rival_unit,
        )
        yield Question(text, "unit", column, unit_choices(guess.channel))
    elif guess.unit_is_guessed and not guess.unit_is_proven and _unit_is_open(guess):
        text = msg(
            "Is {column} in {unit}? The file states no unit.", column=quoted, unit=guess.unit
        )
        yield Question(text, "unit", column, unit_choices(guess.channel))
    if guess.counter == "per-interval" and guess.stamp == "end":
        text = joined(
            msg(
                "Is each value of {column} the energy of the interval that ends at its time?",
                column=quoted,
            ),
            remedy('If the interval begins then, add stamp = "start".'),
        )
        yield Question(text, "counter", column, ("per-interval", "total"))
    elif (
        guess.sampling == "polled"
        and channel.quantity in ("power", "flow")
        and is_irregular(profile)
    ):
        text = joined(
            msg("{column} often pauses. Was it unchanged meanwhile?", column=quoted),
            remedy('Then add sampling = "on-change"; otherwise the pauses count as gaps.'),
        )
        yield Question(text, "sampling", column, ("polled", "on-change"))
