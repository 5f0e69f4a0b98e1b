"""What column names and special cells usually mean. The word lists are model-labelled."""

import re
import unicodedata


def words(name: str) -> list[str]:
    """A column name as lower-case words without accents: "nCases_2020" gives n, cases, 2020."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold())


def _set(listed: str) -> frozenset[str]:
    return frozenset(words(listed))


def plural_of(noun: str) -> str:
    if noun == "species":
        return noun
    stem = re.sub(r"(?<=[^aeiou])y$", "ie", noun)
    return stem + ("es" if re.search(r"(s|x|ch|sh)$", noun) else "s")


# Words for the casualties that a list of incidents records for each one.
CASUALTIES = _set(
    "deaths fatalities injuries killed injured wounded casualties victims heridos muertos "
    "fallecidos lesionados feridos mortos blesses tues verletzte getotete feriti morti"
)
COUNT = CASUALTIES | _set(
    "count counts cases events attacks incidents mutations alleles tumours tumors claims "
    "accidents crashes defects failures errors complaints crimes infections readmissions "
    "admissions visits calls clicks reads hits goals observed occurrences tally freq frequency "
    "thefts burglaries burglary larceny robberies robbery assaults assault offences offenses "
    "abundance individuals sightings arrests collisions fires outbreaks "
    "numerator anzahl falle nombre cas casos conteo aantal antal todesfalle sterbefalle unfalle "
    "deces obitos muertes defunciones decessi casi zgony случаи случаев"
)
# Too short or too common to mean a count unless they stand alone or lead the name.
COUNT_PREFIX = _set("n y num obs ac total")
EXPECTED = _set(
    "expected predicted erwartet erwartete attendu attendus esperado esperados attesi verwacht"
)
PEOPLE = _set(
    "population pop popn inhabitants residents einwohner einwohnerzahl bevolkerung bevoelkerung "
    "poblacion habitants habitantes populacao popolazione abitanti inwoners bevolking befolkning "
    "folkmangd ludnosc nufus население численность πληθυσμός 人口 인구"
)
EXPOSURE = (
    EXPECTED
    | PEOPLE
    | _set("exposure exposures offset denominator denom depth coverage personyears pyears pyrs")
)
EXPOSURE_PHRASES = (
    *("person years", "person days", "person time", "patient years", "patient days", "at risk"),
    *("bed days", "device days", "catheter days", "line days", "policy years", "hours worked"),
    *("vehicle miles", "vehicle km", "flight hours", "allele number"),
    *("person months", "person weeks", "person hours", "patient months", "child years"),
)
# Words for those to whom events happen. Beside a population, these are the count.
AT_RISK = _set(
    "births livebirths deliveries pregnancies admissions discharges patients procedures "
    "operations surgeries policies policyholders holders insured employees workers staff students "
    "pupils enrolment enrollment enrolled beds households dwellings people persons customers "
    "users visitors visits children adults candidates respondents participants eligible sessions "
    "impressions pageviews trials attempts tests tested screened inspected inspections produced "
    "flights departures trips vehicles drivers passengers orders shipments transactions animals "
    "geburten lebendgeborene patienten beschaftigte haushalte vertrage naissances menages "
    "salaries contrats nacimientos nacidos nascimentos nascidos pacientes polizas apolices "
    "hogares ingresos internacoes nascite nati ricoveri polizze geboorten urodzenia"
)
# Words for time, length or effort: exposures that may be smaller than the count.
EXTENT = _set(
    "miles mileage meters metres km kilometres kilometers vmt vkt aadt traffic length hours "
    "hectares acres effort duration years months weeks days minutes seconds lange stunden "
    "longueur heures horas"
)
# How a trial or a case turned out.
OUTCOME = _set(
    "pos positive positives confirmed suspected probable recovered sick ill dead died death fatal "
    "pass passes passed fail fails failed success successes survived survivors admitted accepted "
    "rejected defective infected hospitalised hospitalized vaccinated upheld wins won conversions "
    "positivos positivi positifs confirmados confirmes fallecidos deceduti guariti recuperados"
)
SPAN = _set("time year month week day hour minute area ha sqkm mile personyears pyears pyrs")
# Words for trials, each of which is one chance of an outcome.
TRIALS = _set(
    "trials attempts entries entrants candidates applicants applications tests tested screened "
    "samples sampled examined inspected respondents responses eligible shots bats throws"
)
# Words for events that one person can have repeatedly, and so are not a share of people.
REPEATABLE = _set(
    "visits calls claims complaints crimes offences offenses crashes accidents collisions "
    "incidents events errors defects trips attendances admissions prescriptions goals"
)
SUBGROUP = _set("male males female females men women white nonwhite black hispanic over under aged")
IDENTIFIER = _set(
    "id ids uid uuid key code zip zipcode postcode postal plz fips geoid index idx row rownum "
    "rank position pos residue codon chrom chromosome chr phone serial eventid unnamed "
    "codigo cod codice ags iso nuts"
)
NUMBERING = _set("index idx row rownum rownames rank phone unnamed")
YEAR = _set("year yr iyear jahr annee ano anno jaar rok год period periode periodo season")
DAY = _set("day iday tag jour dia date datum fecha timestamp eventid")
TIME = YEAR | DAY | _set("yyyymmdd month imonth week quarter time monat mois mes")
DERIVED = _set(
    "rate ratio percent pct percentage share proportion mean average avg median score per density "
    "lower upper ci se sir smr incidence prevalence inzidenz taux tasa taxa"
)
MEASURE = _set("age rate ratio percent pct share proportion mean average score price")
# Words for quantities that are measured and not counted, even if rounded to whole numbers.
QUANTITY = _set(
    "cost costs paid amount loss losses damage payment payments usd eur gbp dollars income wage "
    "wages salary revenue spending gdp height weight width depth diameter distance elevation "
    "altitude temperature temp pressure speed kg cm mm ft tons tonnes"
)
# Words for a time that may result from the events, and so may not be time at risk.
DURATION = _set("duration days minutes seconds")
CONSEQUENCE = _set("delay delays downtime repair repairs wait waiting")
AREA = _set("area sqkm sqmi ha flache superficie")
LOGS = _set("log ln")
SYMBOLS = _set("y r k n obs ac num number total value")
WHOLE = _set("n total tot all size sample units")
FILLERS = _set("of number numbers no num count n in the and with de")
SIZE = AT_RISK | EXTENT | WHOLE | EXPOSURE
EVENTS = COUNT - AT_RISK - _set("count anzahl nombre")
RATE = _set(
    "rate rates percent percentage pct perc proportion per incidence prevalence inzidenz taux tasa "
    "taxa tasso incidencia sir smr"
)
UNCERTAINTY = _set("lower upper low high lo hi ci se error limit lcl ucl change rank")
ADJUSTED = _set("adjusted standardised standardized asr")
CUMULATIVE = _set("cumulative cum cumul kumuliert acumulado acumulados acumulada cumule cumules")
# What a long table calls the column that says which thing each row measures.
VARIABLE = _set("indicator measure metric variable statistic series element")
# Outcomes that come in pairs, whose sum is the number of trials.
OPPOSITES = tuple(
    (_set(first), _set(second))
    for first, second in (
        ("yes", "no"),
        ("success successes pass passes passed", "failure failures fail fails failed"),
        ("dead died deaths killed", "alive survived survivors"),
        ("positive positives", "negative negatives"),
        ("present", "absent"),
        ("cases ncases", "controls ncontrols noncases"),
        ("wins won", "losses lost"),
    )
)
WIDE_PLACE = _set("state country region province provstate bundesland departement provincia estado")
ENGLISH_PLACE = _set(
    "state country region province city town county district area place site hospital school store "
    "ward location municipality borough tract facility authority neighborhood neighbourhood"
)
# Headers that can serve as the name of what is compared.
_UNIT_NOUNS = ENGLISH_PLACE | _set(
    "airline bank branch building campus clinic club college community company constituency "
    "customer department depot doctor employee factory farm gene herd household insurer island "
    "machine nation office parish patient player plot practice precinct prefecture prison product "
    "provider residue road route sample sector segment shop station street subject supplier "
    "surgeon team territory trust university village zone council institution item plate year "
    "month week day date species"
)
UNIT_NOUNS = {form: noun for noun in _UNIT_NOUNS for form in (noun, plural_of(noun))}
PLACE = WIDE_PLACE | ENGLISH_PLACE
PLACE |= _set("ort stadt ville ciudad geo kreis landkreis bezirk gemeinde commune municipio comune")
LOCALITY = PLACE | _set(
    "community constituency council department parish precinct prefecture sector station territory "
    "village zone"
)
LABEL = PLACE | _set("name label unit gene symbol product word category group")
STRATUM = _set(
    "age ages agegroup ageband sex gender race ethnicity cause stratum strata alter altersgruppe "
    "geschlecht sexe sexo edad idade sesso eta leeftijd geslacht causa ursache indicator"
)
KIND = STRATUM | _set("type kind category class group offence offense crime disease diagnosis")
LEVEL = _set("level type tier sumlev ebene niveau nivel livello")
REMARK = _set(
    "note notes footnote footnotes comment comments flag flags status remarks source url link"
)
FREQUENCY = _set("freq frequency units haufigkeit")
LATITUDE = _set("lat latitude breitengrad latitud")
LONGITUDE = _set("lon lng long longitude langengrad longitud")
NO_SIZE = QUANTITY | LATITUDE | LONGITUDE | IDENTIFIER | _set("stay lost age")
_HEADINGS = COUNT | COUNT_PREFIX | EXPOSURE | IDENTIFIER | TIME | LABEL | LATITUDE | LONGITUDE
_KNOWN = _HEADINGS | AT_RISK | EXTENT | RATE | DERIVED | {"tot"}
_DESCRIBING = (_KNOWN - PLACE) | OUTCOME | QUANTITY | SUBGROUP | STRATUM | TRIALS

# The patterns for special cells work in both Python and Arrow. Match them ignoring case.
MISSING = (
    r"^(na|n/a|n\.a\.?|#n/a|<na>|nan|null|none|nil|missing|unknown|not available|not applicable"
    r"|\\n|\?+|[-–—.…:]+|: ?[bdeuz]+|#[a-z/0]+[!?])$"
)
DASH = r"^[-–—−]+$"
WITHHELD = (
    r"-*[*^~#†‡§]+|.*suppr.*|masked|withheld|redacted|confidential|\[[cds]\]|: ?c|\([xcds]\)|x"
)
SUPPRESSED = (
    r"^(([<>≤≥]|less than|fewer than).*\d.*|\d+ ?(\+|or more|or fewer|or less)|\d+ ?(-|–|to) ?\d+"
    rf"|\[[a-z]\]|{WITHHELD})$"
)
_TOTALS = (
    "totals?|totale|totaal|totalt|totais|totales|totaux|sum|summe|gesamt|insgesamt"
    "|zusammen|zwischensumme|gesamtsumme|gesamtergebnis|ensemble|razem|ogółem|celkem|spolu|összesen"
    "|yhteensä|i alt|toplam|ukupno|jumlah|итого|всего|всього|усього|общо|σύνολο|合計|合计|総数|総計"
    "|总计|總計|小計|小计|計|합계|총계|소계|계|전체|المجموع|الإجمالي"
)
TOTAL = rf"^\s*((grand|sub|sous|genel)[ -]?)?({_TOTALS})( g[eé]n[eé]ral| geral)?\s*:?\s*$"
# A category that holds all the others of its column.
ALL = (
    r"^\s*((all|both|total,?( all)?) (ages?|age groups|sexes|genders|persons|races|causes|years"
    r"|areas|regions|ethnicities|ethnic groups|categories)( combined)?|_t|.* (sub)?total"
    r"|alle altersgruppen|beide geschlechter|tous [aâ]ges|les deux sexes|ambos (os )?sexos"
    r"|todas las edades|todas as idades|оба пола|男女計)\s*$"
)
# Labels that contain a word for "total", but may be names, such as "Total Wine".
WITH_TOTAL = (
    rf"(^|[\s(,:_-])({_TOTALS}|subtotal|ergebnis|summa|suma|soma)($|[\s),:_-])|[合小][計计]\s*$"
)
BARE_ALL = r"^\s*(all|overall|persons|people|both|alle|tous|todos|todas|ambos|tutti)\s*$"
LIKE_ALL = rf"{BARE_ALL}|^\W*(grand|all|overall|alle|tous|toutes|todos|todas) |^\s*t\s*$"
NATION = (
    r"^\s*(national|nationwide|statewide|citywide|countywide|whole country|england( (and|&) wales)?"
    r"|scotland|wales|great britain|united (kingdom|states)|u\.?[ks]\.?|usa|canada|australia"
    r"|deutschland|österreich|schweiz|france|españa|italia|brasil|nacional|nederland|riket)\s*$"
)
# What a column of levels calls a whole country, and the large parts of one.
UPPER_LEVEL = (
    r"^(country|nation(al)?|bund|pays|pa[ií]s|regions?|région|regi[oó]n|regione|regi[aã]o|state"
    r"|province|provincia|(bundes)?land|regierungsbezirk|estado|nuts ?[012])$"
)


def unglued(word: str) -> list[str]:
    """Split a run-together word into known words: "deathrate" gives death and rate."""
    if word not in _KNOWN and (plain := re.sub(r"([aou])e", r"\1", word)) in _KNOWN:
        return [plain]  # An umlaut, spelt out.
    if word not in _KNOWN:
        for at in range(1, min(len(word), 24) - 2):
            head, tail = word[:at], word[at:]
            known = (head in _KNOWN or f"{head}s" in _KNOWN) and tail in _KNOWN
            if (known and (at > 2 or head == "n")) or (at > 2 and tail in ("tot", "total", "pop")):
                return [head, tail]
    return [word]


def is_heading(cell: str) -> bool:
    """Whether a cell is made only of words that usually name a column."""
    parts = words(cell[:100])
    return bool(parts) and _HEADINGS.issuperset(parts)


def is_described(header: str) -> bool:
    """Whether a header says what its numbers are, where a place's column has only a name."""
    parts = [part for word in words(header) for part in unglued(word)]
    return not parts or any(part in _DESCRIBING or part.isdigit() for part in parts)
