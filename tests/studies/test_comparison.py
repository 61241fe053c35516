from pathlib import Path

import bayes_billfish as bb
from tests.support import cli, quiet


def test_loo_prefers_the_better_fit_and_only_compares_shared_data(swordfish):
    wrong = quiet(swordfish.stock.replace({"fishery.selectivity.a50": 6}))
    other = bb.assess(swordfish.stock.replace({"data.age_composition.sample_size": 100}))
    found = bb.compare({"wrong": wrong, "right": swordfish, "other": other})
    assert (
        list(found.loo["fit"]) == ["right", "wrong"] and found.loo["difference"][1] < -2 * found.loo["difference_se"][1]
    )
    assert set(found.table["fit"]) == {"wrong", "right", "other"}
    result = cli("compare", swordfish.save("right.nc"), wrong.save("wrong.nc"), "--out", "both.html")
    assert result.exit_code == 0 and "LOO elpd" in result.output and "LOO elpd" in Path("both.html").read_text("utf-8")
