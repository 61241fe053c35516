"""Errors in reading any table: its file, its header, its rows and its cells."""

from functools import partial
from pathlib import Path

from tests.remedies.support import (
    AGES,
    TWO_SEXES,
    ages,
    do,
    each_remedy,
    error,
    follow,
    section,
    warning,
    with_limit,
    workbook,
)

book = partial(ages, file="ages.xlsx")
GOOD, BOOK = ages(AGES), book(workbook(Ages=AGES))
FLAGS = "age,count,flag|1,30,JPN|2,50,JPN|1,20,USA|2,40,USA"
YEARS = "year,age,count|2000,1,30|2000,2,50|2001,1,20|2001,2,40"
FISH_BY_FISH = "age" + "|1|2|2|3" * 100
HIDDEN = "age,count,use|1,30,yes|2,50,yes|3,40,no"
GROWN = partial(section, "data.length_at_age")

FILES = [
    error(
        "Check the name; paths are relative to the stock file",
        ages(file="ages.csv") | {Path("data/ages.csv"): AGES},
        ages(file="data/ages.csv"),
    ),
    error(
        "Check that it is the right file, or tally its rows",
        ages(FISH_BY_FISH) | do(with_limit, "MAX_BYTES", 500),
        GOOD,
    ),
    error(
        "Tally the fish, or delete what is not needed",
        ages(FISH_BY_FISH) | do(with_limit, "MAX_ROWS", 50),
        GOOD,
        ages(FISH_BY_FISH[:99]),
    ),
    error('Try "utf-8" or "cp1252"', ages(AGES, encoding="unicode"), ages(encoding="utf-8"), ages(encoding="cp1252")),
    error(
        "Save it again as UTF-8",
        ages("año,age,count\n2000,1,9\n2000,2,5".encode("cp1252"), encoding="utf-8"),
        ages("año,age,count|2000,1,9|2000,2,5"),
    ),
    error("Save it as UTF-8 text, or a table as CSV or xlsx", ages(b"%PDF-1.7 \0 stream"), GOOD, BOOK),
    error(
        "Look for a quotation mark left open",
        ages('age,count|1,"30' + "|2,50" * 30_000, repeats="sum"),
        ages("age,count|1,30" + "|2,50" * 3),
    ),
    error(
        "Close it, or delete it",
        ages('age,count,note|1,30,"ok|2,50,|3,40,'),
        ages('age,count,note|1,30,"ok"|2,50,|3,40,'),
        ages("age,count,note|1,30,ok|2,50,|3,40,"),
    ),
]

WORKBOOKS = [
    error("Save it again as xlsx or CSV", book(workbook(Ages=AGES)[:900]), BOOK, GOOD),
    error("Save the one sheet as CSV", BOOK | do(with_limit, "MAX_BYTES", 10_000), GOOD),
    error('Name one, as sheet = "North"', book(workbook(North=AGES, South=AGES)), ages(sheet="North")),
    error('has no sheet "Age". Did you mean Ages?', BOOK | ages(sheet="Age"), ages(sheet="Ages")),
    error("Unmerge it, and give each cell its own count", book(workbook(Ages=AGES, merged=["B2:B3"])), BOOK),
    error(
        "Open the workbook in a spreadsheet program and save it",
        book(workbook(Ages=AGES + "|5,=2*5")),
        book(workbook(Ages=AGES + "|5,10")),
    ),
    warning(
        "Delete them, or choose rows with where",
        book(workbook(Ages=HIDDEN, hidden=[4])),
        book(workbook(Ages=HIDDEN.removesuffix("|3,40,no"))),
        ages(where={"use": "yes"}),
        ages(confirmed=True),
    ),
]

HEADERS = [
    error("It needs a header with age, and rows of numbers below it", ages(""), GOOD),
    error(
        'Add a header, or name its columns, as columns = { age = "its header" }',
        ages("1,30|2,50|3,40"),
        ages("age,count|1,30|2,50|3,40"),
    ),
    error(
        'reads "rings, otoliths". Add a header, or name its columns',
        ages("rings,otoliths|1,30|2,50|3,40"),
        ages(columns={"age": "rings", "count": "otoliths"}),
    ),
    error("Add them below line 1", ages("age,count|# 1,30"), GOOD),
    error(
        "is not a column of this table. Did you mean count?",
        ages(AGES, columns={"counts": "count"}),
        ages(columns={"count": "count"}),
    ),
    error(
        "for columns.count. Did you mean otoliths?",
        ages("age,otoliths|1,30|2,50", columns={"count": "otolith"}),
        ages(columns={"count": "otoliths"}),
    ),
    error(
        'Name one, as columns = { count = "n" }', ages("age,n,catch|1,30,300|2,50,500"), ages(columns={"count": "n"})
    ),
    error(
        "Rename or delete one",
        ages("age,n,n|1,30,3|2,50,5"),
        ages("age,n,other|1,30,3|2,50,5"),
        ages("age,n|1,30|2,50"),
    ),
    error(
        'Delete "n", or say what it is, as columns = { count = "n" }',
        ages("age,2000,2001,n|1,10,20,30|2,20,30,50"),
        ages("age,2000,2001|1,10,20|2,20,30"),
        ages(columns={"count": "n"}),
    ),
    error(
        'Rename it, or add columns = { age = "its header" }',
        ages("rings,count|1,30|2,50"),
        ages("age,count|1,30|2,50"),
        ages(columns={"age": "rings"}),
    ),
    error(
        'Name it, as columns = { count = "otoliths" }; or, if each row is one fish, add rows = "fish"',
        ages("age,otoliths|1,30|2,50|3,40"),
        ages(columns={"count": "otoliths"}),
        ages(rows="fish"),
    ),
    warning(
        "Head it as the other columns by year are, or delete it",
        ages("age,2000,2001,later|1,10,20,30|2,20,30,50"),
        ages("age,2000,2001,2002|1,10,20,30|2,20,30,50"),
        ages("age,2000,2001|1,10,20|2,20,30"),
    ),
    warning(
        "Name it under columns, or delete it",
        GROWN("age,length,otoliths|1,80,3|2,110,5"),
        GROWN(columns={"count": "otoliths"}),
        GROWN("age,length|1,80|2,110"),
    ),
]

ROWS = [
    error("Give every column a header", ages("age,count|1,30,JPN|2,50,JPN"), ages("age,count,flag|1,30,JPN|2,50,JPN")),
    error(
        "If numbers have commas in them, separate the cells with semicolons or tabs",
        GROWN("age,length|1,80,5|2,110,5"),
        GROWN("age;length|1;80,5|2;110,5"),
        GROWN("age\tlength|1\t80,5|2\t110,5"),
    ),
    error(
        "Write NA for a missing value",
        ages("age 2000 2001|1 10 20|2 30|3 5 9"),
        ages("age 2000 2001|1 10 20|2 NA 30|3 5 9"),
    ),
    error(
        'Keep one of them, or choose rows by another column with where, or add repeats = "sum" to add them up',
        ages(FLAGS),
        ages("age,count,flag|1,30,JPN|2,50,JPN"),
        ages(where={"flag": "JPN"}),
        ages(repeats="sum"),
    ),
    error("for where to go by. Did you mean flag?", ages(FLAGS, where={"flags": "JPN"}), ages(where={"flag": "JPN"})),
    error(
        'has no row where flag is "JP". Did you mean JPN?',
        ages(FLAGS, where={"flag": "JP"}),
        ages(where={"flag": "JPN"}),
    ),
    error("to choose from. Remove it", ages(AGES, years=[2000, 2001]), ages(years=None)),
    error("Check the file and its settings", ages(YEARS, years=[1990, 1991]), ages(years=[2000, 2001])),
    warning(
        'Choose, as where = { "species" = "SWO" }',
        ages("species,age,count|SWO,1,30|SWO,2,50|BUM,3,9"),
        ages(where={"species": "SWO"}),
    ),
    warning("Move them into the table, or delete them", ages("0,12|" + AGES), ages(AGES + "|0,12"), GOOD),
    warning(
        "the result is biased: fill them in", ages("id,age|a,1|b,2|c,2|d,|e,3"), ages("id,age|a,1|b,2|c,2|d,4|e,3")
    ),
]

CELLS = [
    error(
        'Use one, and say which with decimal = "." or ","',
        GROWN("age;length|1;80,5|2;110.5"),
        GROWN("age;length|1;80.5|2;110.5", decimal="."),
        GROWN("age;length|1;80,5|2;110,5", decimal=","),
    ),
    error(
        'Add decimal = "." if it is in the thousands, or decimal = "," if not',
        ages("age;count|1;1,200|2;1,500", sample_size=100),
        ages(decimal="."),
        ages(decimal=","),
    ),
    error(
        "Write a number, or leave the cell empty if it is missing",
        ages(AGES + "|5,few"),
        ages(AGES + "|5,3"),
        ages(AGES + "|5,"),
    ),
    error("Write one age, such as 3 or 12+", ages(AGES + "|5-9,7"), ages(AGES + "|5,7"), ages(AGES + "|12+,7")),
    error("cannot be negative. Leave a missing value empty", ages(AGES + "|5,-9"), ages(AGES + "|5,")),
    error(
        "age is -9. It cannot be negative. Correct it, or delete the row",
        ages(AGES + "|-9,5"),
        ages(AGES),
    ),
    error(
        "above the limit of 200. Check the cell and its units",
        ages("age,count|365.25,30|730.5,50"),
        ages("age (days),count|365.25,30|730.5,50"),
    ),
    error("year is 2000.3. Write a whole number", ages(YEARS + "|2000.3,3,9"), ages(YEARS + "|2000,3,9")),
    error("Check the years for a slip", ages(YEARS + "|201,3,9"), ages(YEARS + "|2001,3,9")),
    error("age is empty. Fill it in, or delete the row", ages(AGES + "|,5"), ages(AGES + "|5,5"), GOOD),
    error(
        "Write whole ages: 2 for fish from their second birthday",
        ages("age,count|1.5,30|2.5,50"),
        ages("age,count|1,30|2,50"),
    ),
    error("Write the class's midpoint", GROWN("age,length|1,70-90|2,100-120"), GROWN("age,length|1,80|2,110")),
    error(
        "Write F, M or U, or name your codes, as sex_codes = { female = 2, male = 1 }",
        TWO_SEXES | ages("age,count,sex|1,9,1|2,5,1|1,8,2|2,6,2"),
        ages("age,count,sex|1,9,M|2,5,M|1,8,F|2,6,F"),
        ages(sex_codes={"female": 2, "male": 1}),
    ),
    error(
        'the header says mm, but length_unit = "cm". Correct one of them',
        GROWN("age,length (mm)|1,800|2,1100", length_unit="cm"),
        GROWN(length_unit="mm"),
        GROWN("age,length (cm)|1,80|2,110"),
    ),
    error(
        'as length_unit = "mm", or correct growth.Linf or growth.length_unit',
        GROWN("age,length|1,800|5,1800|9,2200"),
        GROWN(length_unit="mm"),
        {"growth.Linf": 2500, "growth.length_unit": "mm"},
    ),
]

CASES = FILES + WORKBOOKS + HEADERS + ROWS + CELLS


@each_remedy(CASES)
def test_the_remedy_gives_a_result(case, remedy):
    assert follow(case, remedy) is not None
