import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_billfish as bb
from bayes_billfish.tables import ReadOptions
from tests.support import CATCH_CURVE, GROWTH, KINDS, cli, peer, read_table, stock, text

# For each kind: its header in four languages, and invented rows.
CLEAN = {
    "schedule": (("age weight maturity|edad peso madurez|âge poids "
    "maturité|idade peso maturidade"), [[1, 0.5, 0], [2, 1250.25, 1]]),
    "age_composition": (("age count|edad número|âge "
    "effectif|idade frequência"), [[0, 1500], [1, 23456], [2, 7], [3, 3456]]),
    "length_composition": ("LJFL freq|talla frecuencia|longueur nombre|comprimento número", [[62.5, 1500], [67.5, 23]]),
    "length_at_age": ("age length|edad longitud|âge taille|idade comprimento", [[1.5, 80.5], [2, 1100]]),
    "length_weight": ("FL weight|talla peso|longueur poids|comprimento peso", [[80.5, 6.25], [1100, 1200]]),
    "maturity": (("length mature n|talla maduros total|taille matures "
    "effectif|tamanho maduras total"), [[80.5, 0, 1200], [90, 3, 4]]),
    "fecundity": ("weight eggs|peso huevos|poids œufs|peso ovos", [[80.5, 2500000], [90, 3100000]]),
    "age_length_key": ("length age n|talla edad n|taille âge n|tamanho idade n", [[80.5, 1, 1200], [90, 2, 4]]),
    "tag_returns": (("released year returned|marcados año recapturas|marqués "
    "année recaptures|marcados ano recapturas"), [[1200000, 1, 30], [1200000, 2, 9]]),
    "total_mortality": ("year Z se|año Z EE|année Z SE|ano Z SE", [[1980, 0.405, 0.11], [1981, 0.5, 0.1]]),
    "catch_at_age": (("year age catch|año edad captura|année âge "
    "prises|ano idade capturas"), [[1980, 1, 1200.5], [1980, 2, 7]]),
    "year_age": ("year age value|año edad valor|année âge valeur|ano idade valor", [[1980, 1, 1200.5], [1980, 2, 7]]),
    "index": ("year CPUE|año índice|année indice|ano índice", [[1980, 1200.5], [1981, 7]]),
    "catch": ("year catch|año captura|année prises|ano capturas", [[1980, 1200.5], [1981, 7]]),
    "by_year": ("year landings|año desembarques|année débarquements|ano desembarques", [[1980, 1200.5], [1981, 7]]),
    "catch_at_size": ("year length n|año talla n|année taille n|ano tamanho n", [[1980, 80.5, 1200], [1980, 90, 7]]),
    "season": (("month effort spawning|mes esfuerzo desove|mois "
    "effort ponte|mês esforço desova"), [[1, 1200, 0.5], [2, 7, 1]]),
}  # fmt: skip
assert set(CLEAN) == set(KINDS)


def saved(
    kind,
    language=0,
    separator=",",
    end="\n",
    encoding="utf-8",
    decimal=".",
    thousands="",
    above=(),
    below=(),
    margin=0,
    dress=str,
):
    header, rows = CLEAN[kind][0].split("|")[language].split(), CLEAN[kind][1]

    def cell(x):
        written = f"{x:,}" if thousands and not 1900 < x < 2100 else str(x)
        written = written.replace(",", "_").replace(".", decimal).replace("_", thousands)
        return f'"{written}"' if separator in written else written

    lines = [
        separator.join([""] * margin + row + [""] * margin)
        for row in [list(map(dress, header))] + [list(map(cell, r)) for r in rows]
    ]
    Path("table.csv").write_bytes(end.join([*above, *lines, *below, ""]).encode(encoding))
    return Path("table.csv")


def same(a, b):
    return set(a.columns) == set(b.columns) and all(np.array_equal(a[role], b[role]) for role in a.columns)


FORMS = [
    *({"encoding": name, "language": 2} for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
    {"encoding": "cp1251", "above": ["Меч-рыба"]},
    {"language": 1},
    {"language": 3},
    *({"end": end} for end in ("\r\n", "\r", "\n\n")),
    *({"separator": separator} for separator in (";", "\t", " ", "   ", "|", ", ")),
    *({"separator": separator, "decimal": ","} for separator in (";", "\t", " ", ",")),
    {"thousands": ","},
    {"separator": ";", "decimal": ",", "thousands": "."},
    *({"separator": ";", "thousands": mark} for mark in (" ", "\u00a0", "\u202f", "'")),
    {"dress": str.upper},
    {"dress": lambda name: f'" {name.title()} "'},
    {"above": ["Catch at age and length, by year", "", "Compiled 2020,,"]},
    {"above": ["Table 2. Catch at age by year"], "separator": " "},
    {"above": ["sep=;"], "separator": ";"},
    {"below": ["Total,99", "", "Source: invented"]},
    {"margin": 2, "below": [",,,,"]},
]


@pytest.mark.parametrize("kind", CLEAN)
def test_every_form_of_every_kind_reads_as_the_clean_file(kind):
    clean = read_table(saved(kind), kind)
    assert [clean[role].tolist() for role in clean.columns if role != "plus"] == np.array(CLEAN[kind][1]).T.tolist()
    for form in FORMS:
        assert same(read_table(saved(kind, **form), kind), clean), form


@pytest.mark.parametrize("kind", CLEAN)
def test_every_kind_reads_from_a_workbook(kind):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in [["A title"], [], CLEAN[kind][0].split("|")[1].split(), *CLEAN[kind][1], ["Total", "=SUM(C4:C5)"]]:
        sheet.append([None, *row])
    book.save("book.xlsx")
    assert same(read_table(Path("book.xlsx"), kind, ReadOptions(sheet="data")), read_table(saved(kind), kind))
    assert 'Read from the sheet "Data".' in read_table(Path("book.xlsx"), kind).notes
    book.copy_worksheet(sheet)
    book.save("book.xlsx")
    with pytest.raises(bb.InputError, match="several sheets: Data, Data Copy. Name one, as sheet ="):
        read_table(Path("book.xlsx"), kind)


def read(content, kind="age_composition", **options):
    return read_table(Path(text("t.csv", content)), kind, ReadOptions(**options))


LAYOUTS = [
    "year,age,count\n1980,1,2\n1980,2,1\n1981,1,1\n1981,2,3\n",
    "Age (yr),1980,1981,Total\n1,2,1,3\n2,1,3,4\nTotal,3,4,7\n",
    "year,1,2\n1980,2,1\n1981,1,3\n",
    "year,1.0,2e+00\n1980,2,1\n1981,1,3\n",
    "Año;Edad 1;Edad 2\n1980;2;1\n1981;1;3\n",
    "age\\year,X1980,X1981\n1,2.,1\n2,1,3\n",
    ",1980,1981\n1,2,1\n2,1,3\n",
    "id,year,age\n"
    + "".join(f"{i},{y},{a}\n" for i, (y, a) in enumerate([(1980, 1)] * 2 + [(1980, 2), (1981, 1)] + [(1981, 2)] * 3)),
]


@pytest.mark.parametrize("content", LAYOUTS)
@pytest.mark.parametrize("kind", ["age_composition", "catch_at_age"])
def test_long_wide_and_a_row_a_fish(content, kind):
    if kind == "catch_at_age" and content.startswith("id"):
        with pytest.raises(bb.InputError, match="no count column"):
            read(content, kind)
        return
    found = read(content, kind)
    cells = [found["count"][(found["year"] == y) & (found["age"] == a)].sum() for y in (1980, 1981) for a in (1, 2)]
    assert cells == [2, 1, 1, 3]


def test_values_as_people_write_them():
    found = read("age,n,sexo\n11,751.,hembra\n12+,NA,M\n>12,,\n")
    np.testing.assert_equal(
        [found[role] for role in ("age", "plus", "count")], [[11, 12, 13], [0, 1, 1], [751, np.nan, np.nan]]
    )
    assert found["sex"].tolist() == ["female", "male", ""]
    found = read("FL_cm,F,M\n<20,1,2\n60-79,3,4\n540+,5,6\n", "length_composition")
    assert (found["length"][::2].tolist(), found["length_upper"][::2].tolist()) == ([0, 60, 540], [20, 79, np.inf])
    assert read("age (months),length\n18,5\n6,3\n", "length_at_age")["age"].tolist() == [1.5, 0.5]


def test_one_label_in_several_spellings_is_one():
    found = read("year,fleet,cpue\n2001,japón,1\n2002,Japón,2\n2003,JAPON.,2\n2004,Japón,3\n", "index")
    assert set(found["survey"]) == {"Japón"}


AMBIGUOUS = [
    ('age,count\n1,"1,234"\n2,50\n', 'line 2: "1,234" could have.*decimal = "."', {"decimal": "."}, 1284),
    ("age;count\n1;1.234\n2;50\n", 'line 2: "1.234" could have.*decimal = ","', {"decimal": ","}, 1284),
    ("age,n,catch\n1,5,70\n2,3,20\n", 'both "n" and "catch".*columns =', {"columns": {"count": "catch"}}, 90),
    ("age,count\n1,5\n2,3\n1,4\n", 'line 4: age 1 is repeated from line 2.*repeats = "sum"', {"repeats": "sum"}, 12),
    ("age,Anzahl\n1,5\n2,3\n", 'columns = { count = "Anzahl" }', {"columns": {"count": "Anzahl"}}, 8),
    ("age,catch_kg\n1,5\n2,3\n", 'rows = "fish"', {"rows": "fish"}, 2),
    ("Alter,Anzahl\n1,5\n2,3\n", "found no header.*columns =", {"columns": {"age": "Alter", "count": "Anzahl"}}, 8),
]


@pytest.mark.parametrize(("content", "message", "key", "total"), AMBIGUOUS)
def test_an_ambiguous_file_names_the_key_that_settles_it(content, message, key, total):
    with pytest.raises(bb.InputError, match=message):
        read(content)
    assert read(content, **key)["count"].sum() == total


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("age,count\n1,5\n2,-3\n", "t.csv, line 3: count is -3. Counts are numbers of fish and cannot be negative"),
        ("age,count\n1,5\n2,3O\n3,1\n", 'line 3: count is "3O"'),
        ("age,count\n1,5\n2,inf\n", 'line 3: count is "inf"'),
        ("age,count\n1,5,5\n2,3\n", "line 2: there are 3 cells under a header of 2"),
        ("age,count\n1,5\n2000,3\n", "above the limit of 200"),
        ("year,age,count\n1980,1,5\n980,2,3\n", "over the limit of 300 years"),
        ("age,count\n", "has no data"),
        ("age,count\n#DIV/0!,5\n2,3\n", 'line 2: age is "#DIV/0!"'),
        ("age\n1\n2\n3\n4\n", "has no count column"),
    ],
)
def test_bad_cells_are_named(content, message):
    with pytest.raises(bb.InputError, match=message):
        read(content)


def test_millimetres_against_a_curve_in_centimetres():
    def lengths(header, **keys):
        return stock(GROWTH, data__length_at_age={"file": text("l.csv", f"age,{header}\n2,1100\n9,2200\n"), **keys})

    with pytest.raises(bb.InputError, match='length_unit = "mm"'):
        lengths("length")
    for source in (lengths("length", length_unit="mm"), lengths("FL (mm)")):
        assert source._description.tables["length_at_age"]["length"].tolist() == [110, 220]


def test_check_accounts_for_every_row():
    text("ages.csv", "My title\nage,count,reader\n0,4,A\n1,50,A\n2,,B\n3,20,B\n4,9,B\nTotal,83\n")
    settings = stock(CATCH_CURVE, data__age_composition={"file": "ages.csv", "fit_ages": [1, 20]})
    shown = cli("check", text("stock.toml", settings.to_toml())).output
    for part in (
        "3 rows",
        "count (total 79)",
        "not used: reader",
        "line 1: above",
        "line 8: a total",
        "line 3: outside",
        "line 5: an empty",
    ):
        assert part in shown


def test_oversized_files_are_refused_unread():
    with pytest.raises(bb.InputError, match="too large: 1,100,001 rows"):
        read("age\n" + "1\n" * 1_100_000)
    with pytest.raises(bb.InputError, match="too large"):
        read("age" + ",x" * 5000 + "\n1\n")
    with zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(101_000_000))
    with pytest.raises(bb.InputError, match="unpacks to 101 MB"):
        read_table(Path("big.xlsx"), "age_composition")
    with pytest.raises(bb.InputError, match="GB, over the limit"):
        bb.assess("swordfish", draws=10**8)


@pytest.mark.parametrize(
    ("code", "body", "wanted"),
    [(1, "1 2\n3 4", [1, 2, 3, 4]), (2, "1 2", [1, 2, 1, 2]), (3, "7", [7] * 4), (5, "1\n3", [1, 1, 3, 3])],
)
def test_lowestoft_layouts(code, body, wanted):
    assert read(f"Title\n1 2\n1980 1981\n1 2\n{code}\n{body}\n", "year_age")["value"].tolist() == wanted


def test_lowestoft_surveys_divide_by_effort_and_short_files_are_refused():
    found = read("Title\n101\nTrawl\n1980 1981\n1 1 0.2 0.4\n1 2\n2 10 -1\n4 8 2\n", "index")
    np.testing.assert_allclose([found["value"], found["timing"]], [[5, np.nan, 2, 0.5], [0.3] * 4])
    with pytest.raises(bb.InputError, match="ends after 1 of the 2 rows"):
        read("Title\n1 2\n1980 1981\n1 2\n1\n1 2\n", "year_age")


def test_lowestoft_files_match_SAM():
    cod = peer("lowestoft_north_sea_cod")
    for name, theirs in cod.results["files"]["values"].items():
        found = read_table(cod.folder / name, "index" if "fleets" in theirs else "year_age")
        for survey, wanted in theirs.get("fleets", {"": theirs}).items():
            part = found.select(found["survey"] == survey.strip()) if survey else found
            assert [part[role][[0, -1]].tolist() for role in ("year", "age")] == [wanted["years"], wanted["ages"]]
            assert part["value"].sum() == pytest.approx(wanted["sum"])
            assert part["value"][-len(wanted["last_row"]) :] == pytest.approx(wanted["last_row"])


cells = st.sampled_from(
    [
        "age",
        "count",
        "year",
        "length",
        "Total",
        "1980",
        "1",
        "2.5",
        "1,234",
        "12+",
        "<20",
        "60-79",
        "",
        "NA",
        "-1",
        '"',
        "1e999",
        "F",
        "²",
        "#",
    ]
)
grids = st.builds(
    lambda rows, sep: "\n".join(sep.join(row) for row in rows),
    st.lists(st.lists(cells, max_size=4), max_size=5),
    st.sampled_from(",;\t "),
)


@settings(max_examples=1000)
@given(st.sampled_from(sorted(KINDS)), st.data())
def test_any_file_gives_finite_numbers_or_our_error(kind, data):
    content = saved(kind).read_bytes()
    cut = data.draw(st.integers(0, len(content)))
    extra = data.draw(grids.map(str.encode) | st.binary(max_size=8))
    Path("table.csv").write_bytes(content[:cut] + extra + content[cut:] * data.draw(st.booleans()))
    try:
        found = read_table(Path("table.csv"), kind)
    except bb.InputError as error:
        assert str(error).startswith("table.csv")
    else:
        numbers = [x for role, x in found.columns.items() if x.dtype.kind == "f" and not role.endswith("upper")]
        assert len(found) and not np.any(np.isinf(numbers) | (np.array(numbers) < 0))
