"""Files in the forms that operators publish. The figures are made up.

Where an operator publishes no intensity, the file has its way of writing times.
"""

import pytest

from fabsched.service.importers.sheets.text import DataError
from tests.importers.grid_text import assert_series, read

RTE = (
    "Périmètre\tNature\tDate\tHeures\tConsommation\tPrévision J-1\tFioul\tTaux de Co2\tEch. comm.\n"
    "France\tDonnées temps réel\t2024-07-01\t00:00\t45100\t45000\t30\t40\tND\t\n"
    "France\tDonnées temps réel\t2024-07-01\t00:15\t\t44000\t\t\t\t\n"
    "France\tDonnées consolidées\t2024-07-01\t00:30\t43100\t43000\t31\t20\tND\t\n"
    "France\tDonnées consolidées\t2024-07-01\t00:45\t\t42000\t\t\t\t\n"
    "Ces données, fournies à titre indicatif, n'engagent pas leur éditeur.\n"
)
ENERGINET = (
    "Minutes5UTC;Minutes5DK;PriceArea;CO2Emission\n"
    "2024-07-01 00:05;2024-07-01 02:05;DK1;60,000000\n"
    "2024-07-01 00:05;2024-07-01 02:05;DK2;91,000000\n"
    "2024-07-01 00:00;2024-07-01 02:00;DK1;50,000000\n"
    "2024-07-01 00:00;2024-07-01 02:00;DK2;81,000000\n"
)
DECLARATION = (
    "HourUTC;HourDK;PriceArea;FuelAllocationMethod;CO2originPerkWh;CO2PerkWh;SO2PerkWh;NOxPerkWh\n"
    + "".join(
        f"2024-01-15 0{h}:00;2024-01-15 0{h + 1}:00;DK{a};{m}%;300,5;{a * m + h},1;0,02;0,21\n"
        for h in (1, 0)
        for a in (1, 2)
        for m in (125, 200)
    )
)
CONSUMED = "CO2 Emissions Intensity for Consumed Electricity"
EIA = (
    "BA,UTC time,Local date,Hour,Local time,Time zone,Demand,CO2 Factor: COL,CO2 Emissions: COL,"
    f"CO2 Emissions Intensity for Generated Electricity,{CONSUMED}\n"
    'ERCO,7/15/2024 6:00,7/15/2024,1,7/15/2024 1:00,Central,"55,100",2.3,"9,100",0.9,1.0\n'
    'ERCO,7/15/2024 7:00,7/15/2024,2,7/15/2024 2:00,Central,"53,100",2.3,"9,000",0.8,0.5\n'
)
WATTTIME = (
    "point_time,value,region,signal_type\n"
    "2024-07-01T00:00:00+00:00,1000,CAISO_NORTH,co2_moer\n"
    "2024-07-01T00:05:00+00:00,500,CAISO_NORTH,co2_moer\n"
)
PJM = (
    "datetime_beginning_utc,datetime_beginning_ept,pnode_name,pnode_id,marginal_co2_rate,"
    "marginal_so2_rate,marginal_nox_rate\n"
    "7/15/2024 4:00:00 AM,7/15/2024 12:00:00 AM,PJM-RTO,1,1000,0.4,0.3\n"
    "7/15/2024 4:05:00 AM,7/15/2024 12:05:00 AM,PJM-RTO,1,500,0.4,0.3\n"
)
UK_API = (
    "from,to,forecast,actual,index\n"
    "2024-07-01T00:00Z,2024-07-01T00:30Z,120,110,low\n"
    "2024-07-01T00:30Z,2024-07-01T01:00Z,160,150,moderate\n"
)
EIRGRID = (
    "DATE & TIME, CO2 INTENSITY (gCO2/kWh), REGION\n"
    "1 July 2024 00:00,210,All Island\n1 July 2024 00:15,220,All Island\n"
    "1 July 2024 00:30,-,All Island\n"
)
KOREAN = (
    "거래일자,거래시간,배출계수(tCO2/MWh)\n20240701,23,0.41\n20240701,24,0.42\n20240702,1,0.43\n"
)
JAPANESE = "年月日,時刻コード,排出係数(kg-CO2/kWh)\n2024/07/01,1,0.41\n2024/07/01,2,0.42\n"
LB = [454, 227]  # 1,000 and 500 lb/MWh

# The text, the flags, the first start in UTC, the minutes between values, and g/kWh.
FORMS = {
    "RTE": (RTE, {"zone": "Europe/Paris", "encoding": "cp1252"}, "2024-06-30T22", 30, [40, 20]),
    "ODRE": (
        "Périmètre;Nature;Date;Heure;Date et Heure;Consommation (MW);Taux de CO2 (g/kWh)\n"
        "France;Définitives;2024-07-01;00:30;2024-07-01T00:30:00+02:00;43100;20\n"
        "France;Définitives;2024-07-01;00:15;2024-07-01T00:15:00+02:00;;\n"
        "France;Définitives;2024-07-01;00:00;2024-07-01T00:00:00+02:00;45100;40\n",
        {}, "2024-06-30T22", 30, [40, 20],
    ),
    "Energinet": (ENERGINET, {"where": [("pricearea", "dk2")]}, "2024-07-01T00", 5, [81, 91]),
    "Energinet, with the zone of its local column": (
        ENERGINET, {"where": [("PriceArea", "DK1")], "zone": "Europe/Copenhagen"},
        "2024-07-01T00", 5, [50, 60],
    ),
    "Energinet's declaration": (
        DECLARATION,
        {"column": "CO2PerkWh", "where": [("PriceArea", "DK2"), ("FuelAllocationMethod", "125%")]},
        "2024-01-15T00", 60, [250, 251],
    ),
    "EIA-930": (EIA, {"column": CONSUMED, "unit": "lb/kWh"}, "2024-07-15T05", 60, LB),
    "EIA-930 by its local hours": (
        EIA,
        {"column": CONSUMED, "unit": "lb/kWh", "time_columns": ["Local date", "Hour"],
         "zone": "America/Chicago"},
        "2024-07-15T05", 60, LB,
    ),
    "EIA-930's six-month files": (
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,"
        "UTC Time at End of Hour,CO2 (lbs/kWh)\n"
        "ERCO,07/15/2024,1,07/15/2024 1:00:00 AM,07/15/2024 6:00:00 AM,1.0\n"
        "ERCO,07/15/2024,2,07/15/2024 2:00:00 AM,07/15/2024 7:00:00 AM,0.5\n",
        {}, "2024-07-15T05", 60, LB,
    ),
    "EIA-930, rearranged": (
        "Hour,lb/kWh,Local date,UTC time\n1,1.0,7/15/2024,7/15/2024 6:00\n"
        "2,0.5,7/15/2024,7/15/2024 7:00\n",
        {"zone": "America/Chicago"}, "2024-07-15T05", 60, LB,
    ),
    "WattTime": (WATTTIME, {"column": "value", "unit": "lb/MWh"}, "2024-07-01T00", 5, LB),
    "WattTime's forecast": (
        "generated_at,point_time,value,units\n"
        "2024-06-30T23:55Z,2024-07-01T00:00Z,1000,lbs_co2_per_mwh\n"
        "2024-06-30T23:55Z,2024-07-01T00:05Z,500,lbs_co2_per_mwh\n",
        {}, "2024-07-01T00", 5, LB,
    ),
    "CAISO": (
        "INTERVALENDTIME_GMT,INTERVALSTARTTIME_GMT,OPR_DT,OPR_HR,OPR_INTERVAL,mTCO2/MWh\n"
        "2024-07-01T09:00:00-00:00,2024-07-01T08:00:00-00:00,2024-07-01,2,0,0.25\n"
        "2024-07-01T08:00:00-00:00,2024-07-01T07:00:00-00:00,2024-07-01,1,0,0.21\n",
        {}, "2024-07-01T07", 60, [210, 250],
    ),
    "PJM": (PJM, {"unit": "lb/MWh"}, "2024-07-15T04", 5, LB),
    "ERCOT": (
        "DeliveryDate,HourEnding,CO2 lb/MWh,DSTFlag\n07/15/2024,01:00,1000,N\n"
        "07/15/2024,02:00,500,N\n",
        {"zone": "America/Chicago"}, "2024-07-15T05", 60, LB,
    ),
    "ERCOT's quarter hours": (
        "DeliveryDate,DeliveryHour,DeliveryInterval,g/kWh,DSTFlag\n07/15/2024,24,3,410,N\n"
        "07/15/2024,24,4,420,N\n07/16/2024,1,1,430,N\n",
        {"zone": "America/Chicago"}, "2024-07-16T04:30", 15, [410, 420, 430],
    ),
    "NYISO": (
        '"Time Stamp","Time Zone","Name","CO2 (lbs/MWh)"\n'
        '"11/03/2024 01:00:00","EDT","WEST",1000\n"11/03/2024 01:00:00","EST","WEST",500\n',
        {"date_order": "month-first"}, "2024-11-03T05", 60, LB,
    ),
    "ISO-NE": (
        '"C","Hourly CO2 emission rate"\n"C","Report for 07/15/2024 - 07/15/2024"\n'
        '"H","Date","Hour Ending","CO2 Rate"\n"H","Date","HE","lbs/MWh"\n'
        '"D","07/15/2024","01",1000\n"D","07/15/2024","02",500\n"T","2 lines"\n',
        {"zone": "America/New_York", "column": "CO2 Rate"}, "2024-07-15T04", 60, LB,
    ),
    "IESO": (
        "\\\\Hourly Report,,\n\\\\Created at 2024-07-17 07:30:13,,\n\\\\For 2024,,\n"
        "Date,Hour,gCO2/kWh\n2024-07-15,24,41\n2024-07-16,1,42\n",
        {"zone": "-05:00"}, "2024-07-16T04", 60, [41, 42],
    ),
    "NESO": (
        "DATETIME,GAS,CARBON_INTENSITY,LOW_CARBON,ZERO_CARBON,LOW_CARBON_perc\n"
        "2024-07-01 00:00:00+00,5100,110,21000,20500,70.1\n"
        "2024-07-01 00:30:00+00,5900,150,20000,20100,68.1\n",
        {}, "2024-07-01T00", 30, [110, 150],
    ),
    "NESO's settlement periods": (
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,CARBON_INTENSITY\n01-JUL-2024,1,110\n01-JUL-2024,2,150\n",
        {"zone": "Europe/London"}, "2024-06-30T23", 30, [110, 150],
    ),
    "Britain's API": (UK_API, {"column": "actual"}, "2024-07-01T00", 30, [110, 150]),
    "Britain's API, with no actuals yet": (
        "to,from,intensity.forecast,intensity.actual,intensity.index\n"
        "2024-07-01T00:30Z,2024-07-01T00:00Z,120,,low\n2024-07-01T01:00Z,2024-07-01T00:30Z,160,,low\n",
        {}, "2024-07-01T00", 30, [120, 160],
    ),
    "EirGrid": (EIRGRID, {"zone": "Europe/Dublin"}, "2024-06-30T23", 15, [210, 220]),
    "Fingrid": (
        '"startTime";"endTime";"Emission factor for electricity consumed in Finland"\n'
        '"2024-07-01T00:00:00.000Z";"2024-07-01T00:03:00.000Z";21\n'
        '"2024-07-01T00:03:00.000Z";"2024-07-01T00:06:00.000Z";22\n',
        {}, "2024-07-01T00", 3, [21, 22],
    ),
    "Fingrid in Finnish": (
        "Alkuaika UTC,Lopetusaika UTC,Alkuaika UTC+02:00,Lopetusaika UTC+02:00,Päästökerroin\n"
        "2024-07-01 00:00,2024-07-01 01:00,2024-07-01 03:00,2024-07-01 04:00,21\n"
        "2024-07-01 01:00,2024-07-01 02:00,2024-07-01 04:00,2024-07-01 05:00,22\n",
        {}, "2024-07-01T00", 60, [21, 22],
    ),
    "AEMO": (
        "REGION,SETTLEMENTDATE,TOTALDEMAND,INTENSITY (tCO2-e/MWh)\n"
        "VIC1,2024/07/01 00:05:00,5100.5,0.81\nVIC1,2024/07/01 00:10:00,5000.5,0.82\n",
        {"zone": "+10:00"}, "2024-06-30T14", 5, [810, 820],
    ),
    "AEMO's daily index": (
        "C,NEMP.WORLD,CO2EII,AEMO,PUBLIC,2024/07/05,04:00:00\n"
        "I,CO2EII,PUBLISHING,1,CONTRACTYEAR,WEEKNO,SETTLEMENTDATE,REGIONID,TOTAL_EMISSIONS,"
        "CO2E_INTENSITY_INDEX\n"
        + "".join(
            f"D,CO2EII,PUBLISHING,1,2024,27,2024/07/0{day} 00:00:00,{area},73000.5,0.{day}{n}\n"
            for day in (1, 2)
            for n, area in enumerate(("SA1", "VIC1"))
        )
        + 'C,"END OF REPORT",7\n',
        {"zone": "+10:00", "unit": "t/MWh", "where": [("REGIONID", "VIC1")]},
        "2024-06-30T14", 1440, [110, 210],
    ),
    "Red Eléctrica": (
        "id;name;geoid;geoname;value;datetime\n"
        "1;Factor de emisión (tCO2 eq./MWh);8741;Península;0.11;2024-07-01T00:00:00+02:00\n"
        "1;Factor de emisión (tCO2 eq./MWh);8741;Península;0.12;2024-07-01T01:00:00+02:00\n",
        {}, "2024-06-30T22", 60, [110, 120],
    ),
    "SMARD": (
        "Datum von;Datum bis;Gesamt [MWh];CO2-Intensität [g/kWh]\n"
        "01.07.2024 00:00;01.07.2024 00:15;11.100,25;410,1\n"
        "01.07.2024 00:15;01.07.2024 00:30;11.000,75;420,1\n",
        {"zone": "Europe/Berlin"}, "2024-06-30T22", 15, [410, 420],
    ),
    "SMARD's older form": (
        "Datum;Anfang;Ende;g CO₂-Äq./kWh\n01.07.2024;23:45;00:00;410\n02.07.2024;00:00;00:15;420\n",
        {"zone": "Europe/Berlin"}, "2024-07-01T21:45", 15, [410, 420],
    ),
    "Agora": (
        "date_id,Braunkohle,Absolute Emissionen,CO₂-Emissionsfaktor des Strommix\n"
        "2024-07-01T00:00:00,9100.5,21000.5,410\n2024-07-01T01:00:00,9000.5,20500.5,420\n",
        {"zone": "Europe/Berlin"}, "2024-06-30T22", 60, [410, 420],
    ),
    "Elia": (
        "Datetime;Resolution code;Production;Consumption\n"
        "2024-07-01T01:00:00+02:00;PT1H;90;120\n2024-07-01T00:00:00+02:00;PT1H;80;110\n",
        {"column": "Consumption"}, "2024-06-30T22", 60, [110, 120],
    ),
    "NED": (
        "point,timezone,validfrom (UTC),validto (UTC),volume (kWh),emission (kg CO2),"
        "emissionfactor (kg CO2/kWh)\n"
        "Nederland,CET,2024-07-01 00:00:00,2024-07-01 01:00:00,9000000,1890000,0.21\n"
        "Nederland,CET,2024-07-01 01:00:00,2024-07-01 02:00:00,9000000,1980000,0.22\n",
        {}, "2024-07-01T00", 60, [210, 220],
    ),
    "Terna": (
        "Data;Ora;Fattore di emissione [gCO2/kWh]\n15/07/2024;24;310\n16/07/2024;1;320\n"
        "Filtri applicati: anno 2024; zona Nord; fonte tutte; versione 2\n",
        {"zone": "Europe/Rome"}, "2024-07-15T21", 60, [310, 320],
    ),
    "Japan": (JAPANESE, {"zone": "+09:00", "encoding": "cp932"}, "2024-06-30T15", 30, [410, 420]),
    "Korea": (KOREAN, {"zone": "+9", "encoding": "cp949"}, "2024-07-01T13", 60, [410, 420, 430]),
    "Korea, with a column for each hour": (
        f"단위: gCO2/kWh\n날짜,{','.join(f'{h}시' for h in range(1, 25))}\n"
        f"2024-07-01,{','.join(map(str, range(400, 424)))}\n",
        {"zone": "Asia/Seoul", "encoding": "cp949"}, "2024-06-30T15", 60, range(400, 424),
    ),
    "ENTSO-E": (
        '"MTU (CET/CEST)","CO2 [g/kWh]"\n"01.07.2024 00:00 - 01.07.2024 01:00","410"\n'
        '"01.07.2024 01:00 - 01.07.2024 02:00","420"\n'
        '"01.07.2024 02:00 - 01.07.2024 03:00","n/e"\n',
        {}, "2024-06-30T22", 60, [410, 420],
    ),
    "ENTSO-E when the clocks go back": (
        "MTU (CET/CEST),g/kWh\n27/10/2024 02:45:00 (CEST) - 27/10/2024 02:00:00 (CET),410\n"
        "27/10/2024 02:00:00 (CET) - 27/10/2024 02:15:00 (CET),420\n",
        {}, "2024-10-27T00:45", 15, [410, 420],
    ),
    "Electricity Maps": (
        "Datetime (UTC),Zone id,Carbon intensity gCO₂eq/kWh (direct),"
        "Carbon intensity gCO₂eq/kWh (Life cycle),Carbon-free energy percentage (CFE%)\n"
        "2024-07-01 00:00:00,KR,410,480,40\n2024-07-01 01:00:00,KR,420,490,39\n",
        {}, "2024-07-01T00", 60, [410, 420],
    ),
    "Electricity Maps' API": (
        "zone,updatedAt,carbonIntensity,datetime,emissionFactorType\n"
        "KR,2024-07-03T08:11:00Z,410,2024-07-01T00:00:00.000Z,direct\n"
        "KR,2024-07-03T09:12:00Z,420,2024-07-01T01:00:00.000Z,direct\n",
        {}, "2024-07-01T00", 60, [410, 420],
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", FORMS)
def test_an_operators_form(tmp_path, name):
    text, hints, *expected = FORMS[name]

    assert_series(read(tmp_path, text, **hints), *expected)


@pytest.mark.parametrize(
    ("text", "hints", "words"),
    [
        (RTE, {}, "line 2.*'2024-07-01 00:00' has no time zone.*--grid-timezone"),
        (ENERGINET, {}, "line 3.*'DK1' and 'DK2'.*--grid-where PriceArea=DK1"),
        (ENERGINET, {"where": [("PriceArea", "DK3")]}, "no row has 'DK3'.*'DK1' and 'DK2'"),
        (ENERGINET, {"where": [("Area", "DK1")]}, "no header is 'Area'.*'PriceArea'"),
        (DECLARATION, {}, "each of 'CO2originPerkWh' and 'CO2PerkWh' may.*--grid-column"),
        (
            DECLARATION,
            {"column": "CO2PerkWh", "where": [("PriceArea", "DK1")]},
            "--grid-where FuelAllocationMethod=125%",
        ),
        (EIA, {}, f"each of .*Generated Electricity' and '{CONSUMED}' may"),
        (EIA, {"column": CONSUMED}, "line 2.*usually give lb/kWh.*--grid-unit"),
        (WATTTIME, {"column": "value"}, "line 2.*usually give lb/MWh.*--grid-unit"),
        (PJM, {}, "line 2.*usually give lb/MWh.*--grid-unit"),
        (UK_API, {}, "--grid-column with one of 'forecast' and 'actual'"),
        (
            EIRGRID.replace("INTENSITY (gCO2/kWh)", "EMISSIONS (tCO2/hr)"),
            {"zone": "Europe/Dublin"},
            "tCO2/hr.* is not a known mass of CO2 for each kWh",
        ),
        (
            "Time,Natural Gas CO2,Imports CO2\n00:00,4500,1700\n00:05,4400,1600\n",
            {"column": "Imports CO2"},
            "line 2.*'00:00' is not a date, and no other column has one",
        ),
    ],
)
def test_what_an_operators_file_leaves_open_is_named(tmp_path, text, hints, words):
    with pytest.raises(DataError, match=words):
        read(tmp_path, text, **hints)
