"""Named exports: samples made here after each program's format, and real files."""

from importlib.resources import files
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from heatlens.ingest.files import read_files
from tests.support.environment import require_graz_data, shared_path
from tests.support.files import read, stamps, values

BENCHLINK = """\
Name:,Data INSTR 1/13/2026 10:00:00
Owner:,lab
Comments:
Acquisition Date:,1/13/2026 10:00:00 AM
&Instrument:,34970A,Address:,ASRL1::INSTR,Modules:,1,Slot1:,34901A
Total Channels:,2
Channel,Name,Function,Range,Resolution,AdvSettings,Scale,Gain,Offset,Label,Test,Low,High,HWAlarm
101,supply,Temp (Type K),None,C,Temp (Type K)#1#0.016#Auto,False,1,0,C,Off,0,1,Alarm 1
102,power,DC Voltage,Auto,5.5,DC Voltage#1#0.016#Auto,True,100,0,W,Off,0,1,Alarm 1
Scan  Control:,Start Action:,Immediately,Stop Action:,User Terminated
Scan,Time,101 <supply> (C),Alarm 101,102 <power> (W),Alarm 102
1,1/13/2026 10:00:00:000,35.5,0,-9.9E+37,0
2,1/13/2026 10:01:00:000,36,0,5.0E+02,0
"""
FLUX_TABLE = """\
#group,false,false,true,true,false,false,true,true
#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string
#default,_result,,,,,,,
,result,table,_start,_stop,_time,_value,_field,_measurement
"""
FLUX_ROW = ",,0,2026-01-01T00:00:00Z,2026-02-01T00:00:00Z,2026-01-13T10:0{}:00Z,{},{},hp\n"
LABVIEW = """\
LabVIEW Measurement\t
Writer_Version\t2
Separator\tTab
Decimal_Separator\t,
X_Columns\tNo
Date\t2026/01/13
Time\t09:59:58,5
***End_of_Header***\t
\t
Channels\t2\t\t
Date\t2026/01/13\t2026/01/13\t
Time\t10:00:00\t10:00:00\t
Y_Unit_Label\t°C\tW\t
X0\t0,0E+0\t0,0E+0\t
Delta_X\t60,0\t60,0\t
***End_of_Header***\t\t\t
X_Value\tsupply\tpower\tComment
\t35,500\t\tstarted
\t36,000\t500,000
"""
EXPORTS = {
    "Home Assistant": """entity_id,state,last_changed
supply,35.5,2026-01-13T10:00:00.000Z
supply,36,2026-01-13T10:01:00.000Z
power,500,2026-01-13T10:01:00.000Z
""",
    "InfluxDB 2": FLUX_TABLE
    + FLUX_ROW.format(0, 35.5, "supply")
    + FLUX_ROW.format(1, 36, "supply")
    + f"\n{FLUX_TABLE}"
    + FLUX_ROW.format(1, 500, "power"),
    "InfluxDB 1": """name,time,supply,power
hp,1768298400000000000,35.5,
hp,1768298460000000000,36,500
""",
    "InfluxDB 1 by tag": """name,tags,time,mean
hp,id=supply,1768298400000000000,35.5
hp,id=supply,1768298460000000000,36
name,tags,time,mean
hp,id=power,1768298460000000000,500
""",
    "Chronograf": """"time","hp.supply","hp.power"
"2026-01-13T11:00:00.000+01:00","35.5",""
"2026-01-13T11:01:00.000+01:00","36","500"
""",
    "Grafana": """sep=,
"Time","supply","power"
2026-01-13 10:00:00,35.5 °C,undefined
2026-01-13 10:01:00,36 °C,500 W
""",
    "Grafana by series": """Series;Time;Value
"supply";"2026-01-13T10:00:00Z";35.5
"supply";"2026-01-13T10:01:00Z";36
"power";"2026-01-13T10:00:00Z";null
"power";"2026-01-13T10:01:00Z";500
""",
    "emoncms": """"Unix timestamp", "heatpump:supply", "heatpump:power"
1768298400, 35.5, null
1768298460, 36.0, 500
""",
    "myUplink": """\ufefftimestamp;[sup\u00adply][°C][40008];[power][W][43141];
2026-01-13T10:00:00+00:00;35.5;;
Tue Jan 13 2026 11:01:00 GMT+0100 (Central European Standard Time);36;500;
""",
    "LabVIEW": LABVIEW.encode("cp1252"),
    "BenchLink": BENCHLINK.replace("\n", "\r\n").encode("utf-16"),
    "BenchVue": """Address,USB0::1::INSTR
Start Time,2026-01-13 10:00:00.000

Scan Sweep Time (Sec),Scan Number,101 (°C)- supply,102 (Vdc)- power
2026-01-13 10:00:00.000,1,3.55E+01,9.9E+37
2026-01-13 10:01:00.000,2,3.6E+01,500
""",
    "TOA5": """"TOA5","site","CR1000","1","CR1000.Std.32","CPU:hp.CR1","2","Min"
"TIMESTAMP","RECORD","supply","power"
"TS","RN","Deg C","W"
"","","Avg","Smp"
"2026-01-13 10:00:00",0,35.5,"NAN"
"2026-01-13 10:01:00",1,36,500
""",
    "HOBO": """"Plot Title: plant room"
"#","Date Time, GMT-05:00","Temp, °C (LGR S/N: 1, LBL: supply)","power, W (LGR S/N: 1)","Stopped"
1,01/13/26 05:00:00 AM,35.5,-888.88,
2,01/13/26 05:01:00 AM,36,500,Logged
""",
    "WinCC": """"VarName";"TimeString";"VarValue";"Validity";"Time_ms"
"supply";"13.01.2026 10:00:00";35,5;1;46035416666,6667
"supply";"13.01.2026 10:01:00";36;1;46035417361,1111
"power";"13.01.2026 10:01:00";500;1;46035417361,1111
""",
}


@pytest.mark.parametrize("program", EXPORTS)
def test_each_program_gives_the_same_samples(tmp_path, program):
    reading = read(tmp_path, EXPORTS[program], columns=["supply", "power"])
    assert stamps(reading) == ["2026-01-13 10:00:00", "2026-01-13 10:01:00"]
    assert values(reading) == {"supply": [35.5, 36], "power": [500]}
    assert len(reading.reports[0].columns) == 2 and not reading.reports[0].rejected


def test_benchlink_with_milliseconds_and_a_time_for_each_channel(tmp_path):
    head = (
        BENCHLINK.partition("Scan,Time")[0] + "Scan,101(Time Stamp),101(C),102(Time Stamp),102(C)"
    )
    reading = read(tmp_path, f"{head}\n1,1/13/2026 10:00:00:046,35.5,1/13/2026 10:00:00:460,30\n")
    assert stamps(reading) == ["2026-01-13 10:00:00.046000", "2026-01-13 10:00:00.460000"]
    assert values(reading) == {"101(C)": [35.5], "102(C)": [30]}


def real(*names):
    reading = read_files([shared_path(f"data/exports/{name}") for name in names])
    assert not any(report.rejected or report.warnings for report in reading.reports)
    return reading


def test_a_real_home_assistant_history():
    reading = real("homeassistant_history.csv")
    counter = reading.samples["sensor.electricity_meter_feed_in_tariff_1"]
    assert (len(counter), (counter.diff() < 0).sum()) == (14_516, 4)
    assert counter.iloc[[0, -1]].tolist() == approx([5051.030, 8913.052], abs=5e-4)
    assert reading.reports[0].on_change


def test_a_real_chronograf_export():
    counter = real("influx_chronograf.csv").samples["kWh.first_value"]
    assert (len(counter), counter.iloc[0], counter.iloc[-1]) == (291, 28_477.6, 29_100.2)
    assert counter.index[0] == pd.Timestamp("2026-02-13 09:00Z")


def test_real_myuplink_files():
    names = ("outdoor", "starts", "frequency", "supply", "return")
    samples = real(*(f"nibe-myuplink/{name}.csv" for name in names)).samples
    outdoor, starts, *others = (samples[name].dropna() for name in samples)
    assert (len(outdoor), outdoor.mean()) == (377, approx(1.270, abs=5e-4))
    assert outdoor.index[-1] == pd.Timestamp("2025-11-21 07:49:33Z")
    assert (starts.iloc[0], starts.iloc[-1]) == (5894, 5997)
    assert [signal.iloc[[0, -1]].tolist() for signal in others] == [
        [21, 0],
        [31.2, 23.5],
        [29.5, 23.5],
    ]
    assert others[0].name == "[Current compressor frequency][Hz][41778]"


@pytest.mark.parametrize(
    ("name", "column", "rows", "start", "span_s", "last"),
    [
        ("short", "Response (Trigger)", 10, "2013-02-19 09:51:40.727", 9 * 3.90625e-5, 1.212775),
        ("multi_time_column", "Acceleration", 3, "2016-08-23 10:45:47.035", 3.90625e-5, 0.467541),
        ("with_comments", "Temperatura (°C)", 9, "2020-08-07 09:47:02.101", 9.723275, 5.407475),
        ("with_empty_fields", "Dev0/Ai0 1", 7, "2016-08-11 15:37:48.375", 0.006, -0.020074),
    ],
)
def test_real_labview_files(name, column, rows, start, span_s, last):
    signal = real(f"labview/labview_{name}.lvm").samples[column].dropna()
    assert (len(signal), signal.iloc[-1]) == (rows, last)
    assert signal.index[0].floor("ms") == pd.Timestamp(start, tz="UTC")
    assert (signal.index[-1] - signal.index[0]).value / 1e9 == approx(span_s, abs=1e-8)


@pytest.mark.parametrize(
    ("pattern", "above_data"),
    [("FHW/*05-02__1m__UTC*.csv", [0]), ("Condat/*05-01__2020-05-01*.csv", [0, 1])],
)
def test_solar_fields_agree_with_pandas(pattern, above_data):
    package = require_graz_data()
    paths = sorted(Path(str(files(package))).glob(pattern))
    options = {"sep": ";", "header": None, "index_col": 0, "encoding": "latin-1"}
    expected = pd.read_csv(paths[0], skiprows=above_data, **options)
    for path in paths:
        samples = read_files(path).samples
        assert list(samples.index) == list(pd.to_datetime(expected.index, utc=True))
        assert samples.to_numpy() == approx(expected.to_numpy(), nan_ok=True)
