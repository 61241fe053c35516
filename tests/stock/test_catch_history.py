"""Tables of catches and of indices, in the forms that commissions keep them."""

import numpy as np
import pytest

import bayes_billfish as bb
from bayes_billfish.inference.inventory import open_doubts
from tests.support import planned, stock, text


def with_catch(content, unit="t", indices=None, **keys):
    data = {"catch": {"file": text("catch.csv", content.replace("|", "\n")), **keys}, "indices": indices or {}}
    return stock({"model": "production", "biomass_unit": unit, "production": {"initial_depletion": 1}, "data": data})


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("Yr,Total|2001,10|2002,30|2003,20", {}),
        ("year,SWO|2003,20|2001,10|2002,30", {}),
        ("año;Captura (kg)|2001;10000|2002;30000|2003;20000", {}),
        ("year,catch (1000 t)|2001,0.01|2002,0.03|2003,0.02", {}),
        ("year,catch,cpue,effort|2001,10,1,7|2002,30,2,8|2003,20,3,9", {}),
        ("year,Longline,Port,Observer,Total|2001,5,3,2,10|2002,20,5,5,30|2003,20,0,0,20", {}),
        ("year,LL,GN,Total catch|2001,5,5,10|2002,20,10,30|2003,20,0,20", {}),
        ("year,Catch (LL),Catch (GN)|2001,5,5|2002,20,10|2003,20,0", {}),
        ("year,landings,dead discards|2001,9,1|2002,28,2|2003,20,0", {}),
        ("year,LL (t),GN (kg)|2001,5,5000|2002,20,10000|2003,20,0", {}),
        ("year,fleet,catch,unit|2001,LL,10,t|2002,LL,20,t|2003,LL,15,t|2002,GN,10000,kg|2003,GN,5000,kg", {}),
        ("year,LL (t),Sport (no.)|2001,5,100|2002,20,200|2003,20,0", {"mean_weight": 50}),
        ("Catch in tonnes|Gear,2001,2002,2003,Total|LL,10,30,20,60", {}),
        ("year,LL,GN|2001,10,|2002,20,10|2003,,20", {"blanks": "zero"}),
        ("Gear,2001,2002,2003|LL,5,20,20|GN,5,10,0|Total,10,30,20", {}),
        ("year,fleet,catch|2001,LL,10|2002,LL,20|2002,GN,10|2003,LL,15|2003,GN,5", {}),
        ("year,flag,catch|2001,JPN,10|2002,JPN,20|2002,USA,10|2003,JPN,15|2003,USA,5", {}),
        ("year,quarter,catch|2001,1,4|2001,2,6|2002,1,30|2003,3,15|2003,4,5", {}),
        ("year,area,catch|2001,N,4|2001,S,6|2002,N,30|2003,N,20", {"repeats": "sum"}),
        ("year,stock,catch|2001,N,10|2002,N,30|2003,N,20|2003,S,7", {"where": {"stock": "N"}}),
        ("year,LL,GN|2001,10,1|2002,30,1|2003,20,1", {"where": {"fleet": "LL"}}),
        ("year,catch|2000,|2001,10|2002,30|2003,20", {"years": [2001, 2003]}),
        ("year,catch (dressed)|2001,7.5|2002,22.5|2003,15", {"dressed_fraction": 0.75}),
        ("year,number of fish|2001,200|2002,600|2003,400", {"mean_weight": 50}),
        ("year,catch|2001,0.2|2002,0.6|2003,0.4", {"in_numbers": True, "fish_per_unit": 1000, "mean_weight": 50}),
        ("year,LL,Sport|2001,5,100|2002,20,200|2003,20,0", {"in_numbers": ["Sport"], "mean_weight": {"Sport": 50}}),
    ],
)
def test_each_form_gives_the_same_catch(content, keys):
    plan = planned(with_catch(content, **keys))
    assert plan.stock.catch_history.years.tolist() == [2001, 2002, 2003]
    assert plan.stock.catch_history.total == pytest.approx([10, 30, 20]) and not open_doubts(plan)


def test_every_missing_year_is_named():
    with pytest.raises(bb.InputError, match="no catch for 2002, 2004 to 2005"):
        with_catch("year,catch|2001,1|2002,|2003,1|2006,1")


def test_a_catch_in_numbers_with_no_weight_gives_a_stock_in_numbers():
    draws = bb.assess(with_catch("year,numbers|2001,200|2002,600|2003,400"), draws=10).posterior
    assert {draws[name].attrs["units"] for name in ("MSY", "production_K", "biomass", "landings")} == {"fish"}


def test_a_catch_with_no_unit_says_what_it_is_taken_for():
    source = {"model": "production", "data": {"catch": {"file": text("c.csv", "year,catch\n1,1\n2,9\n3,9")}}}
    assert "taken as kg" in planned(stock(source)).stock.catch_history.table.notes[-1]


CATCH = "year,catch|2001,10|2002,30|2003,20|2004,20"
WIDE = "Year,JPN LL,USA\n2001,1,\n2002,2,5\n2003,,6\n2004,3,7"


@pytest.mark.parametrize(
    ("twin", "keys"),
    [
        ("Year,JPN LL,USA\n2001,0.1,\n2002,0.2,0.4\n2003,,0.5\n2004,0.3,0.6", {}),
        ("year,USA_cv,jpn_ll_cv\n2004,0.6,0.3\n2003,0.5,0.9\n2002,0.4,0.2\n2001,0.9,0.1\n2000,1,1", {}),
        ("Year,JPN LL (%),USA (%)\n2001,10,\n2002,20,40\n2003,,50\n2004,30,60", {}),
        ("series,2001,2002,2003,2004\nJPN LL,0.1,0.2,,0.3\nUSA,,0.4,0.5,0.6", {}),
        ("year,series,cv\n2001,JPN LL,.1\n2002,JPN LL,.2\n2004,JPN LL,.3\n2002,USA,.4\n2003,USA,.5\n2004,USA,.6", {}),
        ("Year,JPN LL,USA\n2001,0.1,\n2002,0.4,2\n2003,,3\n2004,0.9,4.2", {"se_scale": "natural"}),
    ],
)
def test_a_twin_table_gives_each_value_its_own_cv(twin, keys):
    index = {"file": text("cpue.csv", WIDE), "se_file" if keys else "cv_file": text("twin.csv", twin), **keys}
    plan = planned(with_catch(CATCH, indices={"cpue": index}))
    assert [data.x.tolist() for data in plan.observations] == [[2001, 2002, 2004], [2002, 2003, 2004]]
    log_sd = np.concatenate([data.prediction.own_log_sd for data in plan.observations])
    assert np.sqrt(np.expm1(log_sd**2)) == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.5, 0.6]) and not open_doubts(plan)


@pytest.mark.parametrize("keys", [{"survey": ["USA"]}, {"survey": "USA"}, {"where": {"survey": "USA"}}])
def test_one_series_can_be_chosen_with_its_own_cvs(keys):
    twin = text("twin.csv", "Year,JPN LL,USA\n2002,0.2,0.4\n2003,,0.5\n2004,0.3,0.6")
    index = {"file": text("cpue.csv", WIDE), "se_file": twin, "se_scale": "log", "fixed_log_sd": 0.3, **keys}
    (data,) = planned(with_catch(CATCH, indices={"cpue": index})).observations
    assert data.observed.tolist() == [5, 6, 7] and data.prediction.own_log_sd == pytest.approx(
        np.hypot(0.3, [0.4, 0.5, 0.6])
    )


def test_several_series_serve_a_stock_with_two_sexes():
    source = with_catch(CATCH, indices={"cpue": {"file": text("cpue.csv", WIDE)}})
    source = source.replace({"priors": "swordfish", "sexes.male.growth.Linf": 230})
    assert [data.name for data in planned(source).observations] == ["index_cpue_JPN_LL", "index_cpue_USA"]
