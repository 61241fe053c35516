"""The words that headers and cells use, in English, Spanish, French and Portuguese."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache


def _words(text: str) -> frozenset[str]:
    """The words or phrases of a list that is written with commas."""
    return frozenset(word.strip() for word in text.split(","))


_LENGTH = (
    "length, len, l, size, ljfl, lfl, fl, efl, eofl, ofl, tl, sl, cfl, sfl, fork length, total length, "
    "standard length, body length, lower jaw fork length, eye fork length, talla, tallas, longitud, largo, lf, lt, "
    "lmih, lmf, longitud furcal, longitud total, talla total, taille, longueur, longueur fourche, longueur totale, "
    "comprimento, comprimento furcal, comprimento total, tamanho, cmif, cf, "
    "midlength, midlengths, lmid, midl"
)
_COUNT = (
    "count, counts, n, no, num, number, numbers, freq, frequency, catch, catches, catch number, catch numbers, "
    "fish, individuals, numero, nro, frecuencia, frec, captura, capturas, cantidad, conteo, recuento, individuos, "
    "ejemplares, peces, nombre, nb, effectif, effectifs, frequence, capture, captures, prise, prises, individus, "
    "frequencia, contagem, quantidade, peixes"
)
ROLES = {
    "age": _words("age, ages, edad, edades, idade, idades, age class, age group, clase edad, classe age"),
    "count": _words(_COUNT),
    "year": _words(
        "year, years, yr, ano, anio, annee, an, recovery year, recapture year, ano recaptura, annee recapture, "
        "yearc, year quarter, year qtr, yr qtr, yearqtr, yrqtr, year month"
    ),
    "month": _words("month, mes, mois"),
    "sex": _words("sex, sexo, sexe, gender"),
    "fleet": _words("fleet, gear, flota, arte, flottille, engin, frota"),
    "length": _words(_LENGTH),
    "weight": _words(
        "weight, wt, w, mass, rwt, rw, dwt, dw, dressed, stock weight, body weight, peso, poids, masse, masa, massa"
    ),
    "catch_weight": _words("catch weight, peso captura, poids capture, poids captures"),
    "maturity": _words("maturity, mat, mature, proportion mature, madurez, maturite, maturidade"),
    "mature": _words(
        "mature, matures, proportion mature, maturity, mat, n mature, number mature, maduro, maduros, "
        "madura, maduras, madurez, "
        "maturite, maturidade"
    ),
    "immature": _words("immature, n immature, number immature, inmaduros, inmaduras, immatures, imaturos, imaturas"),
    "examined": _words(f"examined, total, sampled, examinados, examines, {_COUNT}"),
    "fecundity": _words("fecundity, eggs, batch fecundity, fecundidad, huevos, fecondite, oeufs, fecundidade, ovos"),
    "selectivity": _words("selectivity, sel, partial recruitment, selectividad, selectivite, seletividade"),
    "M": _words("m, natural mortality, mortalidad natural, mortalite naturelle, mortalidade natural"),
    "female_fraction": _words(
        "female fraction, proportion female, proporcion hembras, proportion femelles, proporcao femeas"
    ),
    "measured": _words("measured, nl, total, n measured, medidos, mesures"),
    "release": _words(
        "release, release year, period, cohort, group, ano marcado, ano liberacion, periodo, annee marquage, periode"
    ),
    "released": _words("released, releases, tagged, marcados, liberados, marques, relaches, libertados"),
    "liberty": _words("years at liberty, year at liberty, liberty, anos libertad, annees liberte, anos liberdade"),
    "returned": _words(
        f"returned, returns, recovered, recoveries, recaptured, recaptures, recapturas, recapturados, {_COUNT}"
    ),
    "Z": _words("z, total mortality, mortalidad total, mortalite totale, mortalidade total"),
    "se": _words(
        "se, s e, sd, standard error, std error, std err, stderr, st err, sterr, ee, error estandar, error tipico, "
        "erreur type, erro padrao"
    ),
    "value": _words("value, index, cpue, f, landings, landed, valor, indice, valeur, desembarques, debarquements"),
    "catch": _words(
        f"total catch, catch weight, landings, landed, yield, removals, value, quantity, qty, weight, tonnes, t, kg, "
        f"captura total, desembarques, toneladas, debarquements, {_COUNT}"
    ),
    "survey": _words("survey, series, serie, name, index name, fleet, flag, gear, flota, flottille, frota, campana"),
    "cv": _words("cv, c v, coefficient of variation"),
    "log_sd": _words("log sd, logsd, sdlog, sd log, log se, logse, selog, se log, ln sd, ln se"),
    "spread": _words("cv, c v, se, s e, sd, standard error, log sd, log se, value"),
    "unit": _words("unit, units, unidad, unidades, unite, unidade"),
    "sample_size": _words("sample size, nsamp, n samp, ess, input n, n eff, neff, effective sample size"),
    "stratum": _words("stratum, strata, estrato, strate"),
    "area": _words("area, region, zona, zone, regiao"),
    "effort": _words("effort, hooks, esfuerzo, esforco"),
    "spawning": _words("spawning, spawning activity, desove, puesta, ponte, frai, desova"),
}
TOTALS = _words("total, totals, sum, all, grand total, totales, suma, totaux, somme, totais, soma, total general, tot")
SHARES = _words("proportion, proportions, prop, share, fraction, percent, pct, percentage, proporcion, proporcao")
# The headers that R, pandas and people give a column of row numbers.
ROW_NUMBERS = _words(
    ", x, x 1, 1, v1, unnamed 0, level 0, index, row, rows, rowname, rownames, row names, rowid, id, no"
)
SUMMARIES = _words(
    "mean, means, average, avg, median, minimum, maximum, std, stdev, st dev, std dev, standard deviation, "
    "standard error, variance, subtotal, overall, media, promedio, mediana, moyenne, mediane, ecart type, "
    "minimo, maximo, minima, maxima, desviacion estandar, desviacion tipica, desvio padrao"
)
SHORT_SUMMARIES = _words("sd, s d, se, s e, cv, min, max, var, n, count")  # these may also name an area or a reader
PERIODS = _words(
    "month, date, quarter, qtr, season, week, period, semester, mes, fecha, trimestre, semana, periodo, temporada, "
    "mois, saison, semaine, periode, estacao, seas"
)
SHEET_TITLES = {  # for a kind of table, the words of each title that says a sheet holds it
    kind: {tuple(title.split()) for title in _words(titles)}
    for kind, titles in {
        "catch": "catch, catches, catch data, total catch, landings, removals, captura, capturas, captures, prises",
        "index": "cpue, cpues, cpue data, index, indices, indexes, indice, abundance, survey, surveys",
    }.items()
}
PLUS_GROUP = _words("+, +gp, gp+, + gp, +group, + group, +grp, plus, plusgp, plus gp, plusgroup, plus group, pg, older")
STOCKS = _words("species, sp, spp, stock, especie, espece, scientific name, common name")
# Words of headers that describe a fish or a sample, and so cannot be more fish, another series or a misspelt role.
_DESCRIBING = _words(
    "id, fishid, specimen, sample, tag, row, record, code, trip, haul, set, station, vessel, observer, "
    "reader, port, site, lat, latitude, lon, long, longitude, depth, sst, temp, temperature, time, day, "
    "sets, trips, hauls, vessels, stations, samples, boats, hooks, gonad, gsi, otolith, readability, "
    "quality, note, notes, comment, comments, source, muestra, echantillon, amostra"
)
LIMITS = _words(
    "lower, upper, low, high, lo, hi, upp, lci, uci, lcl, ucl, lwr, upr, l95, u95, ci, min, max, inferior, superior"
)
_QUANTILE = re.compile(r"(?:[xqp]_?)?(?:2[.,]5|97[.,]5|0?[.,]?(?:025|975))\s*[%.]?|(?:5|10|25|75|90|95)\s*%")
# Of the words that describe, those whose columns may hold fractions. The others head counts or codes.
MEASUREMENTS = _words(
    "lat, latitude, lon, long, longitude, depth, sst, temp, temperature, time, date, gonad, gsi, hooks, nominal, total"
)
UNKNOWN = _words(
    "unknown, unk, undetermined, indeterminate, indet, not known, not determined, missing, unreadable, "
    "indeterminado, desconocido, inconnu, indetermine, desconhecido"
)
MISSING = _words(", na, n/a, nan, null, none, nd, n.d., n.a., #n/a, #n/d, s/d, -, --, –, —, ., ?") | UNKNOWN
BOTH_SEXES = _words("both, combined, both sexes, ambos")
SEXES = {
    "female": _words("f, female, females, fem, hembra, hembras, h, femelle, femelles, femea, femeas, ♀"),
    "male": _words("m, male, males, macho, machos, ♂"),
    "": _words("u, i, unsexed, not sexed, juvenile, juveniles, juv, sin sexar") | UNKNOWN | BOTH_SEXES,
}
MONTHS = [
    _words(names)
    for names in (
        "january, enero, janvier, janeiro", "february, febrero, fevrier, fevereiro", "march, marzo, mars, marco",
        "april, abril, avril", "may, mayo, mai, maio", "june, junio, juin, junho", "july, julio, juillet, julho",
        "august, agosto, aout", "september, septiembre, septembre, setembro", "october, octubre, octobre, outubro",
        "november, noviembre, novembre, novembro", "december, diciembre, decembre, dezembro",
    )
]  # fmt: skip
YES_NO = {
    1.0: _words("yes, y, true, t, mature, si, oui, sim, maduro, madura, vrai, verdadero, verdadeiro"),
    0.0: _words("no, n, false, immature, non, nao, inmaduro, inmadura, imaturo, imatura, faux, falso"),
}

_SPELLINGS = {
    "cm": "cm, cms, centimetre, centimetres, centimeter, centimeters, centimetros",
    "mm": "mm, millimetre, millimetres, millimeter, millimeters, milimetros",
    "m": "m, metre, metres, meter, meters, metros",
    "in": "inch, inches, pulgadas, pouces, polegadas",
    "g": "g, gr, gram, grams, gramme, grammes, gramos, gramas",
    "kg": "kg, kgs, kilo, kilos, kilogram, kilograms, kilogramme, kilogrammes, kilogramos, quilos, quilogramas",
    "lb": "lb, lbs, pound, pounds, libras, livres",
    "t": "t, mt, tm, ton, tons, tonne, tonnes, tonelada, toneladas",
    "kt": "kt, kiloton, kilotons, kilotonne, kilotonnes",
    "thousands": "thousand, thousands, miles, milliers, milhares",
    "millions": "million, millions, millones, milhoes",
    "days": "days, dias, jours",
    "months": "months, meses, mois",
    "years": "y, yr, yrs, year, years, ano, anos, an, ans, annees",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in _words(words)}
_MULTIPLES_IN_FIGURES = {
    "millions": r"1[,.' ]?000[,.' ]?000|10\^6|10⁶|1e\+?0?6",
    "thousands": r"1[,.' ]?000|10\^3|10³|1e\+?0?3|000",
}
_UNCONVERTED_UNITS = _words(
    "oz, ounce, ounces, cwt, hundredweight, stone, stones, quintal, quintals, quintales, quintaux, mg, ft, feet, foot, "
    "dm, weeks, quarters, tens, dozen, dozens, hundred, hundreds, billion, billions, lakh, lakhs, boxes, crates"
)
# Words that stand in brackets beside a unit, and leave it as it is.
_BESIDE_UNITS = _words("metric, metricas, live, whole, wet, total, estimated, reported, nominal, ww, nos, pcs, pieces")
_MASSES = ("kg", "g", "lb", "t")
_MULTIPLES = ("thousands", "millions")
_UNITS_OF = {
    "age": ("years", "months", "days"),
    "length": ("cm", "mm", "m", "in"),
    "weight": _MASSES,
    "catch_weight": _MASSES,
    "count": _MULTIPLES,
    "fecundity": _MULTIPLES,
    "value": _MASSES + _MULTIPLES,
    "catch": (*_MASSES, "kt", *_MULTIPLES),
    **dict.fromkeys(("M", "Z", "se", "liberty"), ("years",)),
}
_QUALIFIERS = {
    **dict.fromkeys(("mid", "midpoint", "centre", "center", "marca"), "midpoint"),
    **dict.fromkeys(("midlength", "midlengths", "lmid", "midl"), "midpoint"),
    "lower": "lower",
    "upper": "upper",
    **dict.fromkeys(("dressed", "gutted", "dwt", "dw", "eviscerado", "canal", "eviscere"), "dressed"),
}
_FILLERS = _words("of, the, in, per, at, de, del, da, do, d, la, a, en, em, class, clase, classe, bin, round, mean")
PERCENT = _words("percent, pct, percentage, porcentaje, pourcentage, percentagem")
_COUNTED = _words("fish, individuals, peces, individuos, ejemplares, poissons, individus, peixes")


def plain(text: str) -> str:
    """Lower case, without accents or invisible marks."""
    if text.isascii():
        return text.lower().strip()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("œ", "oe"))
    return "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf")).strip()


def tokens(text: str) -> list[str]:
    """The plain words of a text. "ForkLength" and "fork_length" both have two."""
    return re.findall(r"[^\W_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)))


def _words_with_multiples(header: str) -> list[str]:
    """The words of a header, with "x1000" or "10^3" as "thousands". Per 1000 hooks is no multiple of fish."""
    text = re.sub(r"(/|per)\s*1[,. ]?000|\be\.g\.", " ", header)
    for word, figures in _MULTIPLES_IN_FIGURES.items():
        text = re.sub(rf"(?<![^\W_])[x×]?\s*(?:{figures})'?s?(?!\d)", f" {word} ", text, flags=re.IGNORECASE)
    return tokens(text)


def units_in(header: str) -> set[str]:
    """The units and qualifiers that a header names after its first word, or before it for qualifiers."""
    words = _words_with_multiples(header)
    units = {_UNITS[word] for word in words[1:] if word in _UNITS}
    units |= {_QUALIFIERS[word] for word in words if word in _QUALIFIERS}
    if len(words) > 1 and words[-1] == "in":  # elsewhere it is a preposition, and not inches
        units.add("in")
    return units


def unknown_unit(header: str) -> str:
    """The words of a header that may be a unit, and are not understood: any in brackets, and some anywhere."""
    understood = {*_UNITS, *_QUALIFIERS, *_FILLERS, *_COUNTED, *_BESIDE_UNITS, *PERCENT, *SHARES}
    understood |= {word for role in ("length", "weight", "count") for name in ROLES[role] for word in name.split()}
    for text in re.findall(r"[(\[](.*?)[)\]]", header):
        if set(_words_with_multiples(text)) - understood:
            return text.strip()
    words = " ".join(tokens(header))
    other_ton = re.search(r"\b(short|long|us|imperial) tons?\b|\b10{1,2} (kg|t|lbs?)\b", words)
    return other_ton[0] if other_ton else " ".join(word for word in words.split() if word in _UNCONVERTED_UNITS)


def is_unit(cell: str) -> bool:
    """Whether a cell has only words that may stand in a row of units, as "kg" or "thousands of fish"."""
    return set(_words_with_multiples(cell)) <= {*_UNITS, *_FILLERS, *_COUNTED, *_BESIDE_UNITS, *ROLES["count"]}


def names_of(role: str) -> frozenset[str]:
    """The headers that name a role. One that `ROLES` does not list goes by its own name alone."""
    return ROLES.get(role) or frozenset({" ".join(tokens(role))})


def role_of(header: str, roles: Collection[str]) -> str | None:
    """The role that a header names, among those that a kind of table has."""
    return _role_of(header, tuple(roles))


@lru_cache(10_000)  # each row near the top is tried as the header, with each separator
def _role_of(header: str, roles: tuple[str, ...]) -> str | None:
    if plain(header) in MISSING:
        return None
    words = _words_with_multiples(re.sub(r"[(\[].*?[)\]]", " ", header))
    fillers = (_FILLERS | PERCENT) - {word for word in words[-1:] if len(word) == 1}  # as in "Zone A"
    # The core of a header is what is left without its fillers, units and qualifiers.
    core = [word for i, word in enumerate(words) if word not in fillers and (i == 0 or word not in _UNITS)]
    core = [word for word in core if word not in _COUNTED and (word not in _QUALIFIERS or len(core) == 1)]
    units = units_in(header) - set(_QUALIFIERS.values())
    for role in roles:
        if " ".join(tokens(header)) in names_of(role):
            return role
    for role in roles:
        if {" ".join(words), " ".join(core)} & names_of(role) and units <= set(_UNITS_OF.get(role, ())):
            return role
    return None


def describes(header: str) -> bool:
    """Whether a header names something about a fish or its sample that no result depends on."""
    about = ("age", "year", "sex", "fleet", "length", "weight", "area", "stratum", "effort")
    words = set(without_units(header)) - {"weight", "catch", "capture"}
    known = bool(words) and words <= _DESCRIBING | PERIODS
    return known or " ".join(tokens(header)) in TOTALS or bool(role_of(header, about))


def says_numbers(header: str) -> bool:
    """Whether a header says that its column counts fish. A short word does so only alone or in brackets."""
    words = set(tokens(header))
    short = {"n", "no", "nos", "nb"}
    counting = _COUNTED | {"number", "numbers", "num", "count", "counts", "pcs", "pieces", "numero", "nombre"}
    bracketed = set(tokens(" ".join(re.findall(r"[(\[](.*?)[)\]]", header))))
    return bool(words & counting or bracketed & short or (words & short and words <= short | {"catch"}))


def limit_words(header: str) -> set[str]:
    """The words of a header that name an end of an interval, as "lower", or a quantile, as in 2.5% or R's X97.5."""
    words = set(tokens(header))
    return words if _QUANTILE.fullmatch(plain(header)) else words & LIMITS


def is_total(label: str) -> bool:
    """Whether a label is that of a sum over the others, as "Total (t)" or "All gears"."""
    return bool(TOTALS & set(tokens(label)))


@lru_cache(10_000)
def without_units(header: str) -> tuple[str, ...]:
    """The words of a header that say what it is, and not what it is measured in. A last letter is part of its name."""
    words = _words_with_multiples(header)
    fillers = _FILLERS - {word for word in tokens(re.sub(r"[(\[].*", "", header))[-1:] if len(word) == 1}
    return tuple(word for word in words if word not in fillers and word not in _UNITS and not says_numbers(word))
