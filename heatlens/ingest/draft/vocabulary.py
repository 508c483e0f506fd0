"""What column names mean, in English, German, Dutch and Croatian.

A name is matched in lower case, without accents, as words with single spaces between them. In
the patterns `<` and `>` are the ends of a word, so that compounds match by their parts.
"""

import re
import unicodedata
from functools import cache

from heatlens.plant.units import Quantity

HOT_WATER = (
    "<dhw>|(?:domestic )?hot ?water|warm ?wa[st]|<ww>|<bww>|<tww>|brauchwasser|trinkwasser"
    "|tapwater|<sww>|<ptv>|topl. vod|sanitar"
)
SPACE_HEATING = "space heating|<heating>|heizung|heizen|heizbetrieb|verwarm|<cv>|<ch>|grijanj"
PHASE = r"<(?:l|phase|ph|fase|faza) ?[123abc]>|<(?:tariff?|tarief|tarifa) ?\d>|<[hn]t>"
TOTAL = "<total|gesamt|<totaal|<ukupn|<sum>|<summe"
BRINE = "brine|<sole|<bron|glycol|glykol|glikol|rasolin|borehole|<ground(?! ?water)|erdsonde"
WELL = "<well>|ground ?water|grundwasser|grondwater|brunnen|bunar|podzemn"
#: Counters that start again each day or month. The lifetime counter is the better one.
PERIODIC = "today|daily|month|year|week|heute|<tages|monat|jahr|vandaag|maand|danas|dnevn"
#: In hourly or daily rows, these words mean an energy and not a power.
AMOUNT = "generated|produced|consumed|delivered|<yield|erzeugt|ertrag|opgewekt|geleverd|proizveden"
#: Meters of something other than the plant.
FOREIGN = (
    "<pv>(?!$)|photovolt|<solar|<grid>|<house|<home>|feed in|export|<import>|batter|<ev>|<netz"
    "|haushalt|einspeis|teruglever|zonne|<kuc[ae]|<gas>"
)
#: Words for values that are named after a channel but are not its reading, such as a limit.
DERIVED = (
    "<delta|<d t>|<dt>|differen|spreiz|verschil|razlik|superheat|subcool|u?e?berhitz|unterkuh"
    "|unterkueh|pregrij|pothla|oververhit|onderkoel|offset|<limit|hyster|<cop>|<eer>|<scop>"
    "|saturat|dew ?point|taupunkt|forecast|prognos|apparent|reactive|<blind|<schein|factor|faktor"
    "|<cost|<price|kosten|<preis|nominal|<nenn|<rated|<alarm|<error|<fault|storung|<curve|kurve"
)
#: Without a unit, a name with one of these is no temperature or meter.
OTHER_QUANTITY = (
    "volt|current|<amp|spannung|<napon|hours|stunden|<uren|time|zeit|tijd|level|valve|ventil|klep"
    "|<eev>|<fan>|lue?fter|pump|pomp|crpk|status|mode>|state>|<count|anzahl|number|<code"
    "|<stage|<step|stufe|position|signal|<co 2>|volum|<cycles"
)
STATISTIC = (
    "<min>|<max>|<minim|<maxim|<avg>|average|<mean>|mittel|gemiddeld|prosje|<std>|damped|gedampf"
)
SETPOINT = (
    "set ?point|target|<set>|<sp>|soll|calculated|<calc>|desired|requested|berechnet|gewenst"
    "|<doel|berekend|<zadan|<zeljen"
)

_SOURCE = f"{BRINE}|{WELL}|source|quelle|izvor"
_IN = "<in>|inlet|enter|eintritt|<ein>|eingang|ingaand|inlaat|intrede|<ulaz"
_OUT = "<out>|outlet|leaving|austritt|<aus>|ausgang|uitgaand|<uit>|uitlaat|uittrede|<izlaz"
_SUPPLY = "supply|<flow(?! ?rate)|<feed>|forward|vorlauf|<t?vl>|aanvoer|<polaz|<lwt>|<sup>"
_RETURN = "return|rue?cklauf|<t?rl>|retour|<povrat|<ewt>|<rwt>|<ret>"
_OUTDOOR = "outdoor|outside|ambient|<amb>|<ext(?:ernal)?>|<oat?>|<odt>|aussen|buiten|vanjsk|okolis"
_SUCTION = "suction|<suct?>|saug|zuig|<usis"
_DISCHARGE = "discharge|<disch?>|hot ?gas|heissgas|druckgas|persgas|heetgas|<tlacn|vruc. plin"
_LIQUID = "liquid|<liq>|flue?ssig|vloeistof|kapljev|tekuc"
_TANK = "<tank|storage|buffer|speicher|puffer|<vat>|spremnik"
_COMPRESSOR = "[ck]ompress?or|<comp>|verdichter|inverter"
_BACKUP = (
    "back ?up|<buh>|immersion|booster|<aux|addition|heizstab|zusatzheiz|<e heiz|bijverwarm"
    "|bijstook|grijac|electric heater"
)
_COOLING = "<cool|<chill|<kue?hl|<kae?lte(?!mittel)|<koel(?!middel)|<koude|hla[dđ]|rashlad"
_HEAT = (
    "<heat>|heat ?meter|therm(?:al|isch)|<th>|<q>|<qh>|wae?rme|<wmz>|heizleist|warmte|<toplin"
    "|ogrjev|produc|generated|delivered|<yield|erzeugt|abgegeben|ertrag|opgewekt|geleverd"
    "|proizved|heating capacity|<(?:power|energy) out|<output>"
)
ELECTRIC = (
    "ele[ck]|<el>|<pel>|strom(?!ung)|stroom|struj|consum|verbrauch|verbruik|potrosnj|aufnahme"
    "|aufgenommen|opgenomen|<input>|<(?:power|energy) in>|<active|<wirk|<used>|<usage"
)

_NIBE_PROBES = {
    "outdoor": "1", "supply": "2", "return": "3", "hot_water": "6|7", "source_in": "10",
    "source_out": "11", "discharge": "14", "liquid": "15", "suction": "17", "room": "50",
}  # fmt: skip

#: The first that matches gives the quantity of a column that has no unit.
QUANTITIES: tuple[tuple[Quantity, str], ...] = (
    ("count", "starts>|<startov|schaltspiel|pokretanj"),
    ("humidity", "humid|<rh>|feucht|vochtig|<vla[gz]"),
    ("irradiance", "irradia|radiation|strahlung|straling|zracenj|<(?:ghi|gti|dni|bti|dti|poa)>"),
    ("speed", "<wind(?!ow)|vjet(?:ar|ra)"),
    ("temperature", r"temp|tmp>|^te? |<(?:te|tt)>| t(?: \d+)?$|<t[vr]l>|<[lre]wt>|<oat>|<bt \d"),
    ("pressure", "<press|druck(?!gas)|druk>|<tlak|^p (?:evap|cond|suc|dis|low|high|liq)"),
    ("frequency", "frequen|frekvenc|<freq>|<speed|drehzahl|toerental|<brzina"),
    ("energy", "energ|wae?rmemenge|zae?hler|<arbeit>|meterstand|counter|brojil"),
    ("power", "power|<pwr>|leistung|vermogen|<snaga|<ucin|capacity|^[pq] |<pel>"),
    ("mass_flow", "mass ?flow|massenstrom|massastroom|masen. protok|<m ?dot>"),
    ("flow", "<flow|durchflu|volumenstrom|debiet|volumestroom|doorstro|protok|<vf>|<v ?dot>"),
    ("energy", "verbrauch|verbruik|potrosnj|consumption"),
    ("power", "<elec>|<heat$"),
)

#: By quantity, a channel and the patterns that a name must all match. The first rule wins, and
#: one without a channel stops the search.
RULES: dict[Quantity, tuple[tuple[str, ...], ...]] = {
    "temperature": (
        ("", f"{SETPOINT}", HOT_WATER),
        ("setpoint_temperature", SETPOINT, _SUPPLY),
        ("", SETPOINT),
        *((f"{place}_temperature", f"<bt (?:{number})>") for place, number in _NIBE_PROBES.items()),
        ("wet_bulb_temperature", "wet ?bulb|feuchtkugel|natte ?bol|vlazn. termomet"),
        ("suction_temperature", _SUCTION),
        ("discharge_temperature", _DISCHARGE),
        ("liquid_temperature", _LIQUID),
        ("suction_temperature", _COMPRESSOR, _IN),
        ("discharge_temperature", _COMPRESSOR, _OUT),
        ("", "evaporating|condensing|verdampfung|kondensation|verdamping|isparavanj|kondenzacij"),
        ("source_in_temperature", _SOURCE, f"{_IN}|{_SUPPLY}"),
        ("source_out_temperature", _SOURCE, f"{_OUT}|{_RETURN}"),
        ("coil_temperature", "<coil>|<evap|verdampfer|verdamper|isparivac|defrost|abtau"),
        ("outdoor_temperature", _OUTDOOR),
        (
            "room_temperature",
            "<room|indoor|inside|<internal air|raum|<innen|kamer|binnen|<sob[an]|prostor|unutar",
        ),
        ("hot_water_temperature", f"{HOT_WATER}|cylinder"),
        ("tank_top_temperature", _TANK, "<top>|upper|<oben|boven|<gore>|<vrh"),
        ("tank_middle_temperature", _TANK, "<mid|mitte>|sredin"),
        ("tank_bottom_temperature", _TANK, "bottom|lower|unten|onder|<dolje|<dno>"),
        ("", f"{_TANK}|<air>|luft|lucht|<zrak|<oil>|exhaust|<cpu>|panel|<ptemp|board"),
        ("return_temperature", _RETURN),
        ("supply_temperature", _SUPPLY),
        ("hot_water_temperature", "<bojler|<boiler ?temp"),
        ("collector_temperature", "collector|kollektor|kolektor"),
        ("supply_temperature", _OUT),
        ("return_temperature", _IN),
    ),
    "pressure": (
        ("", "water|wasser|<vod[ae]|system|anlage|<air>|baro|atmos|<oil>|<sole|brine"),
        ("liquid_pressure", _LIQUID),
        (
            "suction_pressure",
            f"{_SUCTION}|<evap|<low>|<lp>|<nd>|niederdruck|verdamp|lage ?druk|ispar|<nis?k|<p 0>",
        ),
        (
            "discharge_pressure",
            f"{_DISCHARGE}|<[ck]ond|<high>|<hp>|<hd>|hochdruck|verflue?ssig|hoge ?druk|<pers|visok",
        ),
    ),
    "flow": (
        ("", "<air>|luft|lucht|<zrak|<gas>"),
        ("source_flow_rate", _SOURCE),
        ("flow_rate",),
    ),
    "mass_flow": (("refrigerant_flow_rate", "refrig|<ref>|kae?ltemittel|koudemiddel|radn. tvar"),),
    "frequency": (
        ("", "<fan|lue?fter|ventilator|<pump|pumpe|<pomp|<grid|<netz|mains|<line>"),
        ("compressor_speed", _COMPRESSOR),
    ),
    "count": (("", f"{_BACKUP}|defrost|abtau"), ("compressor_starts",)),
    "humidity": (("outdoor_humidity", _OUTDOOR, "humid|<rh>|feucht|vochtig|<vla[gz]"),),
    "speed": (("", "direction|<dir>|richtung|gust"), ("wind_speed", "<wind|vjet")),
    "irradiance": (
        ("direct_normal_irradiance", "<dni>|direct normal"),
        ("beam_irradiance", "<bti>|<beam|<dire[ck]t"),
        ("diffuse_irradiance", "<dti>|diffu|difuz"),
        ("horizontal_irradiance", "<ghi>|<hor>|horizont"),
        ("plane_irradiance",),
    ),
    "flag": (
        ("", "enable|allow|permit|freigabe|request|protection|<boost>|legionel|schedule|silent"),
        ("defrost", "defrost|de ?ic(?:e|ing)|abtau|enteis|ontdooi|odle[dđ]|odmrz|otapanj"),
        ("backup", _BACKUP),
        ("hot_water", f"{HOT_WATER}|(?:three|3) ?way|divert|^tank$|umschaltventil|drieweg|troput"),
        ("passive_cooling", "passi[ve]|pasivn|<free|<natural", _COOLING),
        ("cooling", _COOLING),
        ("compressor", _COMPRESSOR),
        ("shaded", "<shad(?:e|ow)|verschatt|schaduw|<sjen|zasjen"),
    ),
}
#: Rules as in `RULES`, which give the meter that a power or energy column belongs to.
METER_RULES: tuple[tuple[str, ...], ...] = (
    ("", "<boiler|kessel|<ketel|<kotao"),
    ("backup", _BACKUP),
    ("source", "<fan>|lue?fter|ventilator"),
    ("source", _SOURCE, "pump|pomp|crpk"),
    ("pump", "pump|pomp|crpk|circulat|umwae?lz"),
    ("electric", ELECTRIC),
    ("", f"{_SOURCE}|umwelt|environment"),
    ("recovered_heat", "recover|rue?ckgewinn|<wrg>|terugwin|rekuper|povrat topl"),
    ("cooling", _COOLING),
    ("heat", _HEAT),
    ("electric", f"{_COMPRESSOR}|{PHASE}"),
)
MODE = "mode>|modus|status|state>|betriebs|<prio|bedrijf|<rezim|<nacin|<stanje|valve|ventil>"

_HEAT_PUMP = (
    r"heat ?pump|wae?rme ?pumpe|warmte ?pomp|dizalic. topline|toplinsk. (?:pump|crpk).|\b[ag]shp\b"
    r"|\bwp\b|^(?:binary )?sensor\b|(?:outdoor|indoor|aussen|innen|buiten|binnen) ?(?:unit|gerat)"
)


def plain_words(name: str) -> str:
    """Split a name into lower-case words: "sensor.heatPump_flowT2" gives "flow t 2".

    "Heat pump" is dropped, so that it is not taken to mean heat.
    """
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name[:200])
    letters = unicodedata.normalize("NFKD", parted.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    words = " ".join(re.findall(r"[^\W\d_]+|\d+", bare))
    return " ".join(re.sub(_HEAT_PUMP, " ", words).split())


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"(?<!\(\?)[<>]", r"\\b", pattern))


def says(words: str, pattern: str) -> bool:
    return bool(_compiled(pattern).search(words))


def without(words: str, pattern: str) -> str:
    """Remove each word that the pattern matches, in whole or in part."""
    return " ".join(_compiled(rf"\w*?(?:{pattern})\w*").sub(" ", words).split())


def first_rule(words: str, rules: tuple[tuple[str, ...], ...]) -> str | None:
    return next((name for name, *all_of in rules if all(says(words, p) for p in all_of)), None)
