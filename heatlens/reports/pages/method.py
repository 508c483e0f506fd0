"""The data behind a report: each meter's coverage and readings, gaps, and imported files."""

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.savings.metering import Metering, MeterRecord, metering
from heatlens.plant.glossary import sensor_name
from heatlens.reports.model import Json
from heatlens.text import Number, Text, Time, coverage, exact, joined, msg
from heatlens.views.blocks import Block, Heading, Paragraph
from heatlens.views.layout import band, table, value_of


def data_blocks(assessment: Assessment, data: Json) -> list[Block]:
    records = assessment.of(metering)
    if not records.meters:
        return []
    rows: list[list[Text]] = []
    for account, meter in records.meters.items():
        energy = assessment.energy.reading(f"{account}_kwh")
        rows.append(
            [
                energy.figure.label,
                value_of(energy),
                meter.reading("coverage").number,
                meter.reading("spread_kwh").number if meter.spread_kwh else None,
                band(meter.reading("uncertainty").number) if energy.value is not None else None,
            ]
        )
    labels = (MeterRecord.declared(key).label for key in MeterRecord.figure_keys())
    gaps: list[list[Text]] = [
        [Time(gap["from"], "moment"), Time(gap["to"], "moment"), Number(gap["hours"], digits=2)]
        for gap in data["data"]["gaps"]
    ]
    return [
        Heading(msg("The data behind this report")),
        Paragraph(joined(_counted(records, data["report"]["coverage"]), _estimated(records))),
        *table("", [msg("Meter"), msg("Energy"), *labels], rows),
        *table(msg("Longest times not counted"), [msg("From"), msg("To"), msg("Hours")], gaps),
        *_readings(data["audit"]["readings"]),
        *_imported_files(data["audit"]["imported_files"]),
    ]


def _readings(readings: list[Json]) -> list[Block]:
    def name(one: Json) -> Text:
        is_shared = len({r["column"] for r in readings if r["channel"] == one["channel"]}) > 1
        sensor = msg("{sensor:cap}", sensor=sensor_name(one["channel"]))
        return joined(sensor, f"({one['column']})" if is_shared else None)

    rows: list[list[Text]] = [[name(one)] for one in readings]
    for row, one in zip(rows, readings, strict=True):
        for end in ("opening", "closing"):
            row += [Time(one[end]["time"], "moment"), exact(round(one[end]["kwh"], 3))]
    read_at = msg("Read at")
    return table(
        msg("Meter readings"),
        [msg("Meter"), read_at, msg("Opening, kWh"), read_at, msg("Closing, kWh")],
        rows,
        note=msg(
            "The readings nearest to the start and the end of the period. Their difference is the "
            "meter's energy, unless it was reset, was read at other times than those, or had "
            "readings left out."
        ),
    )


def _imported_files(files: list[Json]) -> list[Block]:
    rows: list[list[Text]] = [[file["name"], file["sha256"]] for file in files]
    return table(msg("Imported files, with their SHA-256"), [], rows, layout="pairs")


def _counted(records: Metering, share: float) -> Text:
    if len(records.meters) == 1:
        return msg(
            "{coverage} of the period was measured. Nothing is credited for the rest.",
            coverage=coverage(share),
        )
    return msg(
        "{coverage} of the period is counted: the time in which the output and every electricity "
        "meter were measured. Nothing is credited for the rest, so the sum can rest on less energy "
        "than the meters show.",
        coverage=coverage(share),
    )


def _estimated(records: Metering) -> Text:
    spread = [meter.spread_kwh for meter in records.meters.values()]
    if any(spread):
        return msg(
            "Where a counter was not read for a while, its difference is spread over the gap: that "
            "total is measured, but its timing, and so its price, is estimated."
        )
    return None if None in spread else msg("No missing reading was filled in.")
