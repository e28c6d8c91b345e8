"""What the words of a heading say about its column.

Cells show which columns hold times. Headings add what cells cannot show, such as whether a number
is an hour or a minute. The patterns are for the output of `words`.
"""

import re
from collections.abc import Iterable

from fabsched.service.importers.sheets.languages import unaccented
from fabsched.service.importers.sheets.table import Table, plain

CARBON = re.compile(
    r"intensi[td]|co2|carbon|emiss|emis[ijy]|\b(?:[ma]oer|ghg)\b|paasto|utsl[ai]pp|udledning"
    r"|uitstoot|выброс|排出|排放|炭素|碳|배출|탄소"
)
RATE = re.compile(
    r"intensi[td]|fa[ck]tor|fattore|facteur|\b(?:rate|taux)\b|kerroin|(?:per|/) ?[kmg] ?wh"
    r"|係数|係數|原単位|因子|强度|強度|계수|집약도"
)
OTHER_GAS = re.compile(r"\b(?:so2|[ns]o ?x|ch4|n2 ?o|pm ?(?:2.5|10))")
OTHER_QUANTITY = re.compile(
    r"%|percent|share|index|source|method|estimated|price|prei?s\b|prix|cost|[$€£]|\beur\b|units?$"
    rf"|\b(?:low|zero|non?).?carbon|carbon.?(?:free|neutral)|[ck]on[cz]entra|{OTHER_GAS.pattern}"
)
TOTAL = re.compile(
    r"total.*emission|absolut|emissions:? (?:generated|consumed|imported|exported)"
    r"|\b(?:mass[ae]?|cumul\w+)\b|menge|[出放]量|배출량"
)
VALUE = re.compile(r"^(?:value|valeur|valore?|wert|waarde|arvo|verdi|varde|値|값)$")
UNIT = re.compile(
    r"\b(?:unit[ase]?|unidade?|uom|einheit|eenheid|enhe[dt]|yksikko|jednos?tka)\b|単位|单位|단위"
)
AREA = re.compile(
    r"^(?:(?:price|bidding|grid|load|market) ?)?(?:area|zon[ae]|region[e]?|country|ba|p?node|geo"
    r"|gebiet|land|pays|perimetre|エリア|地域|지역)(?: ?(?:id|name|code|key))?$"
)

HOUR = re.compile(
    r"hour|heure|stunde|\b(?:h[ebr]?|horas?|or[ae]|uur|time|timme|tunti|godzina|hodina|saat|час)\b"
    r"|zeit|時|时|시간|시각|^시$"
)
MINUTE = re.compile(r"^(?:min|minut[eo]?s?|minuut|分|분)$")
QUARTER_HOUR = re.compile(r"[qc]uart|viertel|k[vw]art|kwadrans|\bqh\b")
PERIOD = re.compile(
    rf"period|interval|half|slot|block|\b(?:sp|isp|ptu|mtu)\b|コ[マー]|{QUARTER_HOUR.pattern}"
)
HALF_HOUR = re.compile(r"(?:settlement|trading) ?period|half.?hour|^sp$|時刻コード|コマ")
YEAR_MONTH_DAY = (
    re.compile(r"^(?:year|yr|jahr|annee|an+o|jaar|ar|vuosi|rok|年|년|연도|년도)$"),
    re.compile(r"^(?:month|monat|mois|mese?|maand|maned|manad|kuukausi|月|월)$"),
    re.compile(r"^(?:day|tag|jour|dia|giorno|dag|paiva|日|일)$"),
)
TIME = re.compile(
    rf"date|time|datum|fecha|aika|\b(?:from|start|unix|epoch|utc|day|ts)\b|日|날짜|일[자시]"
    rf"|{HOUR.pattern}|{PERIOD.pattern}"
)
ROW_NUMBER = re.compile(r"^(?:|id|index|no\.?|nr\.?|row|unnamed.*)$")
BOOKKEEPING = re.compile(
    r"updat|creat|generated|modif|issue|publi|retriev|fetch|ingest|\b(?:as of|run|version|model)\b"
    r"|download|exported|insert|erstell|a[ck]tuali[sz]|mise a jour|aggiorna"
)
# These tell a Korean, Japanese, Chinese or Cyrillic code page from a Western one.
NATIVE_WORDS = (
    *("날짜", "일자", "일시", "시간", "배출", "탄소"),
    *("日時", "日付", "時刻", "時間", "年月日", "排出"),
    *("日期", "时间", "排放", "дата", "время"),
)


def words(heading: str) -> str:
    """In lower case without accents, and with spaces where HourUTC or Minutes5UTC has none."""
    spaced = re.sub(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", heading)
    return plain(unaccented(spaced))


def says(pattern: re.Pattern[str], heading: str) -> bool:
    return bool(pattern.search(words(heading)))


def positions_of(name: str, headings: list[str]) -> list[int]:
    """The columns that a user may mean. A unit or a zone in brackets need not be typed."""
    names = [plain(heading) for heading in headings]
    exact = [position for position, each in enumerate(names) if each == plain(name)]
    starts = (f"{plain(name)} (", f"{plain(name)} [")
    return exact or [position for position, each in enumerate(names) if each.startswith(starts)]


def named_position(table: Table, name: str, flag: str) -> int:
    found = positions_of(name, table.header.texts)
    if not found:
        raise table.error(
            f"no header is {name!r}. Give {flag} with one of {listed(table.header.texts)}."
        )
    if len(found) > 1:
        same = [table.header.texts[position] for position in found]
        fix = "Rename one." if len(set(map(plain, same))) == 1 else f"Give {flag} one in full."
        raise table.error(f"each of {listed(same)} may be {name!r}. {fix}")
    return found[0]


def listed(texts: Iterable[str], most: int = 12) -> str:
    shown = [repr(text) for text in texts]
    if len(shown) > most:
        shown[most:] = [f"{len(shown) - most} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))
