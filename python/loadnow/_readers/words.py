"""What the names of columns and series mean, in the languages that operators publish in."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache


def fold(text: str) -> str:
    """Lower case without accents. Only Latin letters lose their marks."""
    bare = re.sub("(?<=[A-Za-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", bare).casefold().replace("\u0131", "i")


def caseless(name: str) -> str:
    """Equal for names that differ only in letter case, or in how their letters are encoded."""
    return unicodedata.normalize("NFKC", name).casefold()


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """A name as plain words.

    >>> words("actualTotalLoad_[MWh]")
    'actual total load mwh'
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+|[%$€£¥°]", fold(spaced)))


def vocabulary(entries: str) -> re.Pattern[str]:
    """Matches any entry as a whole word. `*` frees that end of the word, and `_` is a space."""
    patterns = (
        ("" if entry.startswith("*") else r"(?<!\S)")
        + re.escape(fold(entry.strip("*"))).replace("_", " ")
        + ("" if entry.endswith("*") else r"(?!\S)")
        for entry in entries.split()
    )
    return re.compile("|".join(patterns))


LOAD = vocabulary("""
    load loads *totalload* *systemload* *netload* *demand* consum* consomm* usage use offtake sendout levering
    *netzlast* *gesamtlast* *residuallast* lastgang *verbrauch* *bezug carga* charge carico fabbisogno
    *belasting* verbruik afname *forbruk* *forbrug* kulutus* tarbimine paterins suvartojimas zapotrzebowanie*
    obciazenie zuzycie zatizeni spotreba zatazenie *terheles* fogyasztas tuketim* yuk potrosnja poraba odjem
    beban phu_tai *потреблен* *нагрузк* *споживан* товар *φορτίο* *ζήτηση* *需要* *使用量* *負荷* *负荷*
    *負載* *用電* *用电* *수요* *부하* *사용량*""")
MEASURED = vocabulary("""
    actual* actuals real reel* realis* realiz* measured metered observed ist istwert* gemessen* *実績* *实际*
    *실적* факт*""")
POWER = vocabulary("""
    kw mw gw wh kwh mwh gwh mva kva watt* megawatt* kilowatt* power energy *leistung* puissance potencia
    potenza vermogen energie energia effekt *kw* *電力* *电力* *功率* *전력* *мощност* *мвт*""")
VALUE = vocabulary("value values aggregate val reading quantity wert valeur valor valore waarde")
NEVER_LOAD = vocabulary("""
    *forecast* fcst* fcast fc predict* projected projection expected schedul* planned plan day_ahead dayahead
    hour_ahead week_ahead da dam mtlf stlf yhat *prognos* *prognoz* prevision* previs* previst* prevu*
    programad* pronostic* voorspel* verwacht* ennuste* tahmin* predikce terv* *прогноз* план* *πρόβλεψη*
    *予測* *予想* *予報* *预测* *預測* *예측*
    *price* *preis* prix precio* preco* prezzo prijs *pris cena hinta fiyat* цена *価格* *単価* *价格*
    *가격* rrp lmp lbmp smp hoep usep cost* tarif* eur usd gbp aud nzd cad chf
    $ € £ ¥ % pct percent* factor""")
OTHER_QUANTITY = vocabulary("""
    temp *temperat* tmp ° degc degf celsius fahrenheit dry_bulb drybulb dew* humid* wind windspeed*
    radiation irradiance ghi pressure precip* rain cloud* weather solar pv hydro thermal nuclear
    coal gas biomass generation gen production *erzeugung* einspeisung injecti* teruglevering
    geracao generacion export* interchange flow capacity reserve* supply frequency freq hz voltage
    volt* amp amps ampere* reactive *blindleistung* kvar* mvar* co_2 emission* status quality flag*
    holiday weekday week dst version count index unnamed latitude longitude *気温* *温度* *発電* *供給* *发电*
    *공급* *예비* *기온* *генерац* *температур*""")
QUALIFIED = vocabulary("""
    residual* net incl* inkl* excl* exkl* adjust* imputed pump* loss* min max minimum maximum peak previous
    prior yesterday last_year last_week response shed* interruptible controllable dispatchable cumulative
    estimate* error deviation change""")
TIME = vocabulary("""
    *time* *date date* datum* day ds ts dt t stamp epoch unix* utc gmt period* interval* mtu hour* hr he year
    *zeit* tag von heure* horodat* jour fecha* hora* data dia instante giorno ora *tijd* dato tid* aika czas
    cas tarih saat *дата* *время* *日時* *日付* *年月日* *時刻* *時間* *时间* *日期* *일시* *날짜* *시간*""")
BOOKKEEPING = vocabulary("""
    *changed* *update* modified publish* publication created creation generated issued exported printed
    downloaded retrieved received inserted run revision *更新*""")
END = vocabulary("end ending to until bis ende fin fim fine hasta tot till")
TOTAL = vocabulary("total* subtotal sum summe gesamt average mean avg min max minimum maximum *合計* *合计*")
WHOLE = vocabulary("total* aggregate mains national overall whole sum summe gesamt* totaal *合計* *合计*")
# Words that say nothing of whose load it is.
PLAIN = vocabulary("in of the active current electric* real time avg average mean")
TARIFF = vocabulary("""
    day night peak offpeak off on mid shoulder high low normal standard tarif* rate register tou weekday
    weekend ht nt tag nacht hochtarif niedertarif dag piek dal hoog laag normaal jour nuit heures
    pleines creuses hp hc punta llano valle""")
IDENTITY = vocabulary("""
    id unique_id ptid name region* zone* zona area* *gebiet* country node bus site station substation feeder
    meter *zahler* customer client building house* series respondent utility mpan nmi ean lclid subsistema""")
CODE = vocabulary("type typ code category class kind flag status quality")
ZONE = vocabulary("time_zone timezone tz tzone offset zeitzone fuseau")
YEAR = vocabulary("year yr yyyy yy jjjj aaaa jahr annee ano anno jaar rok год 年")
MONTH = vocabulary("month mm mo mon monat mois mes mese maand месяц 月")
DAY = vocabulary("day dd tt jj tag jour dia giorno dag день 日")
HOUR = vocabulary("""
    hour hours hr he hh h hourending stunde heure* hora horas ora uur timme tunti godz* hodina saat час 時 时
    *時刻* *時間* *시간* time uhrzeit zeit tijd""")
MINUTE = vocabulary("minute minutes min mi minuto minuut 分")
SECOND = vocabulary("second seconds sec ss sekunde 秒")
PERIOD = vocabulary("*period* interval* tp sp slot block quarter qh viertelstunde ptu isp *コマ*")
UNIT = re.compile(r"(in )?([kmg]?(wh?|va|varh?)|mwmed|[va]|hz|%|° ?[cf]?|deg ?[cf]|number|string|\W ?mwh)")

_MONTH_NAMES = (
    "january januar janner janvier enero janeiro gennaio januari stycznia ocak января",
    "february februar fevrier febrero fevereiro febbraio februari lutego subat февраля",
    "march marz mrz mars marzo marco maart mrt marts marca mart марта",
    "april avril abril aprile kwietnia nisan апреля",
    "may mai mayo maio maggio mei maj maja mayis мая",
    "june juni juin junio junho giugno czerwca haziran июня",
    "july juli juillet julio julho luglio lipca temmuz июля",
    "august aout agosto augustus augusti sierpnia agustos августа",
    "september septembre septiembre setembro settembre wrzesnia eylul сентября",
    "october oktober octobre octubre outubro ottobre pazdziernika ekim октября",
    "november novembre noviembre novembro listopada kasim ноября",
    "december dezember decembre diciembre dezembro dicembre desember grudnia aralik декабря",
)


def month_number(word: str) -> int | None:
    """The month that a name or its abbreviation stands for."""
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 else None


def means(pattern: re.Pattern[str], name: str) -> bool:
    return pattern.search(words(name)) is not None


class Likeness(IntEnum):
    """How much a name sounds like measured load."""

    NEVER = 0
    OTHER_QUANTITY = 1
    UNKNOWN = 2
    POWER = 3
    QUALIFIED_LOAD = 4
    MEASURED = 5
    LOAD = 6


@lru_cache(maxsize=4096)
def likeness(name: str) -> Likeness:
    if means(NEVER_LOAD, name.replace(" da ", " ")):  # in a phrase, "da" is Portuguese and no day-ahead
        return Likeness.NEVER
    if re.fullmatch(r"(lo|hi) \d+( \d+)?", words(name)):  # the edge of a forecast's band
        return Likeness.NEVER
    if means(CODE, words(name).rpartition(" ")[2]):  # LOAD_TYPE
        return Likeness.OTHER_QUANTITY
    other, qualified = means(OTHER_QUANTITY, name), means(QUALIFIED, name)
    if means(LOAD, name) or re.fullmatch(r"last( (in )?[kmg]wh?)?", words(name)):
        return Likeness.QUALIFIED_LOAD if other or qualified else Likeness.LOAD
    if other:
        return Likeness.OTHER_QUANTITY
    if means(MEASURED, name) and not qualified:
        return Likeness.MEASURED
    lone_letter = re.search(r"(?i)^[yp]$|(^|[_(\[ ])w[)\]]?$", name)  # not the Y of N.Y.C.
    return Likeness.POWER if lone_letter or means(POWER, name) or means(VALUE, name) else Likeness.UNKNOWN
