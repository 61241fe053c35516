"""Tables that are easy to misread, and ordinary ones that are easy to refuse."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from bayes_billfish.inference.inventory import open_doubts
from bayes_billfish.inference.table_accounts import describe_table
from tests.support import (
    CATCH_CURVE,
    FIXTURES,
    GROWTH,
    as_read,
    cli,
    exact,
    fault,
    lognormal,
    median,
    normal,
    planned,
    shown_by_run,
    stock,
    table,
    text,
)

FAULTS = FIXTURES / "faults"


def test_percent_cells_are_divided_once():
    assert fault("percent_cells")._description.tables["schedule"]["maturity"].tolist() == [0, 0, 0.25, 0.6, 0.9, 1]
    as_before = exact(fault("percent_cells", data__catch_at_age__plus_group_rule="own_catch"))
    assert as_before["SSB"][-1] == approx(796_075, abs=1)


def test_an_open_quotation_mark_is_refused_by_line():
    with pytest.raises(bb.InputError, match="quote.csv, line 3: a quotation mark is left open"):
        fault("open_quote")


def test_a_merged_sex_fills_its_rows():
    assert as_read(fault("merged_cells")).size.sum() == 4


def test_a_column_headed_plus_gp_is_the_plus_group():
    source = fault("plus_header")
    assert source.ages.tolist() == [1, 2, 3, 4, 5] and source._description.catch_at_age.numbers[:, -1].tolist() == [
        80,
        70,
        60,
    ]


def test_an_unsexed_column_counts():
    assert as_read(fault("unsexed_column")).observed.tolist() == as_read(fault("unsexed_column/twin")).observed.tolist()
    assert median(bb.assess(fault("unsexed_column")), "a50") == approx(1.5, abs=0.02)


@pytest.mark.parametrize("name", ["class_width", "unequal_classes", "dates_as_headers"])
def test_length_classes_are_where_they_were_meant(name):
    assert median(bb.assess(fault(name), draws=500), "F") == approx(0.3, abs=0.01)


def classes(content, **keys):
    lengths = {"fishery": {"selectivity": {"l50": 60, "width": 20}}, "growth": {"length_cv": 0.1}}
    data = {"file": text("l.csv", content), **keys}
    plan = planned(stock(GROWTH, lengths, life_history__M=0.2, data__length_composition=data))
    (sample,) = plan.observations[0].samples
    return sample.lower_edges.tolist()[:-1], sample.counts.tolist()[:-1], open_doubts(plan)


def test_a_class_width_merges_whole_classes_and_respects_midpoints():
    tally = "length,n\n75,1\n85,2\n95,3\n105,4\n"
    assert classes(tally, class_width=20)[:2] == ([70, 80, 100], [1, 5, 4])
    assert classes(tally, class_width=20, classes="lower")[:2] == ([75, 85, 105], [1, 5, 4])
    assert classes("length,n\n60-69,1\n70-79,2\n80-89,3\n90-99,4\n", class_width=20)[:2] == ([60, 80], [3, 7])
    fish = "length\n" + "".join(f"{x}\n" * 2 for x in range(80, 160, 10))
    assert classes(fish, classes="midpoint")[0] == list(range(75, 155, 10))


def test_one_skipped_class_among_full_ones_is_a_question():
    tally = "length,n\n70,50\n80,90\n100,60\n110,20\n"
    edges, counts, (doubt,) = classes(tally)
    assert counts == [50, 90, 0, 60, 20] and 'gaps = "wider_classes"' in doubt
    assert classes(tally, gaps="empty") == (edges, counts, [])
    assert classes(tally, gaps="wider_classes") == ([70, 80, 100, 110], [50, 90, 60, 20], [])


def test_a_tally_of_mature_and_immature_fish():
    tally, twin = as_read(fault("maturity_tally")), as_read(fault("maturity_tally/twin"))
    assert (tally.observed.tolist(), tally.size.tolist()) == (twin.observed.tolist(), twin.size.tolist())
    assert median(bb.assess(fault("maturity_tally")), "length_at_maturity") == approx(152, abs=1)


@pytest.mark.parametrize(
    "content",
    [
        "age,mature,count\n3,0,37\n3,1,3\n5,1,30\n5,0,10",
        "age,immature,mature\n3,37,3\n5,10,30",
        "age,mat,n\n3,N,37\n3,Y,3\n5,N,10\n5,Y,30",
    ],
)
def test_other_tallies_of_maturity(content):
    found = as_read(
        stock(
            life_history={"age_at_maturity": normal(4, 1), "maturity_slope": 1},
            data__maturity__file=text("m.csv", content),
        )
    )
    assert (found.observed.tolist(), found.size.tolist()) == ([3, 30], [40, 40])


def test_the_fleet_key_chooses_its_own_fish():
    assert as_read(fault("one_fleet_of_two")).observed.sum() == 100
    (doubt,) = open_doubts(planned(fault("one_fleet_of_two", data__age_composition__fleet=None)))
    assert 'Add fleet = "A"' in doubt


def test_one_file_may_hold_two_indices():
    assert [o.observed.tolist() for o in planned(fault("two_indices")).observations] == [[1.1, 0.9], [1.3, 0.8]]
    assert as_read(fault("two_indices", data__indices__A__where={"index": 21})).observed.tolist() == [1.3, 0.8]


def test_unknown_maturity_is_missing():
    assert as_read(fault("unknown_maturity")).x.tolist() == [40, 50, 55]


def test_lowestoft_files_with_missing_years_and_a_zero():
    assert fault("lowestoft_missing")._description.catch_at_age.years.tolist() == [2001, 2002, 2003, 2004, 2005]
    with pytest.raises(bb.InputError, match="line 6: the catch is empty for age 1 in 2000"):
        fault("lowestoft_missing", data__catch_at_age__years=None)
    plan = planned(fault("lowestoft_missing/survey_zero"))
    assert plan.observations[0].observed.size == 7 and not open_doubts(plan)
    assert "Left out, some cells of line 7: a lognormal index cannot be 0." in describe_table(
        plan.observations[0].table
    )


def test_a_lowestoft_index_of_biomass_follows_the_spawners():
    trawl, eggs = planned(fault("survey_ages/lowestoft_biomass", data__indices__s__survey=None)).observations
    assert (trawl.observed.size, trawl.prediction.measures) == (48, "numbers")
    assert (eggs.observed[[0, -1]].tolist(), eggs.prediction.measures) == ([320.34, 133.23], "spawning_biomass")
    assert median(bb.assess(fault("survey_ages/lowestoft_biomass")), "F_terminal") == approx(0.4, abs=0.02)


def test_lowestoft_comments_extra_columns_and_type_codes():
    def catches(code, rows):
        file = text("cn.dat", f"Invented\n1 {code}\n# a comment\n2000 2001\n1 3\n1\n{rows}")
        return stock(CATCH_CURVE, ages=None, data__catch_at_age__file=file)

    source = catches(2, "9 5 3 7\n# another\n8 4 2 0\n")
    assert source._description.catch_at_age.numbers.tolist() == [[9, 5, 3], [8, 4, 2]]
    assert "past the header's last age" in open_doubts(planned(source))[0]
    with pytest.raises(bb.InputError, match="holds catch weights, not numbers caught"):
        catches(3, "9 5 3\n8 4 2\n")


def test_set_repairs_a_table_before_it_is_read():
    assert cli("check", FAULTS / "set_repairs").exit_code == 2
    repair = ("--set", "data.age_composition.repeats=sum")
    assert "count (total 105)" in cli("check", FAULTS / "set_repairs", *repair).output
    assert "Wrote" in shown_by_run(FAULTS / "set_repairs", *repair)
    table = bb.assess_many(FAULTS / "set_repairs", {"data.age_composition.repeats": ["sum"]}, draws=100)
    assert table["status"][0] != "failed"


@pytest.mark.parametrize(
    "content",
    [
        "id,age,length\n1,2,110\n2,4,160\nMean,3,135\nSD,1.4,35",
        "id,age,length\nA1,2,110\nA2,4,160\nSD,1.4,35",
        "age,length,sex\n2,110,F\n4,160,M\n3,135,Average\n1.4,35,SD",
        "area,age,length\nNE,2,110\nSE,4,160",
    ],
)
def test_summary_rows_are_not_fish_but_an_area_is(content):
    assert as_read(stock(GROWTH, data__length_at_age__file=text("a.csv", content))).observed.tolist() == [110, 160]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([10, 17, 9999, 41], "line 4: this weight looks like a code"),
        ([10, 17, 27_400, 41], "line 4: weight is 27400"),
        ([1e4, 1.7e4, 2.7e4, 4.1e4], 'weight_unit = "g"'),
    ],
)
def test_weights_that_are_codes_or_grams_are_refused_under_any_prior(weights, message):
    file = table("w.csv", length=[100, 120, 140, 160], weight=weights)
    with pytest.raises(bb.InputError, match=message):
        planned(
            stock(growth={"weight_a": lognormal(1e-5, 2), "weight_b": normal(3, 0.5)}, data__length_weight__file=file)
        )


def test_weights_in_grams_in_other_tables_are_doubted():
    file = table("s.csv", age=range(4), weight=[2e3, 9e3, 3e4, 7e4])
    assert 'weight_unit = "g"' in open_doubts(planned(stock(schedule__file=file)))[0]
    assert not open_doubts(planned(stock(schedule={"file": file, "weight_unit": "g"})))


def test_a_stock_files_encoding_is_noted():
    Path("stock.toml").write_bytes('name = "Espadón"\npriors = "swordfish"'.encode("cp1252"))
    assert "Western European" in bb.load_stock("stock.toml").notes[0]


def test_the_share_that_a_short_plus_group_leaves_out_is_a_share():
    source = stock(GROWTH, life_history={"M": 0.1, "age_at_maturity": 1}, ages__last=2)
    weight = 1e-5 * (250 * (1 - np.exp(-0.2 * (np.arange(1, 300) + 1)))) ** 3
    alive = np.exp(-0.1 * np.arange(1, 300))
    lost = 1 - alive @ np.minimum(weight, weight[1]) / (alive @ weight)
    assert float(source.notes[0].split("about ")[1].split("%")[0]) == approx(
        100 * lost, rel=0.1
    )  # it takes the plus group at its mean age
