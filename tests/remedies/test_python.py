"""The messages of `engine` and `extend`."""

import pymc as pm

import bayes_billfish as bb
from tests.remedies.support import STOCK, do, each_remedy, error, follow


def assessed(**options):
    return do(bb.assess, STOCK, draws=10, chains=1, **options)


def adding(distribution, name, *arguments):
    return assessed(extend=lambda model: distribution(name, *arguments))


SOUND = adding(pm.Normal, "mine", 0, 1)
CASES = [
    error('It must be "auto" or "pymc"', assessed(engine="stan"), assessed(engine="auto"), assessed(engine="pymc")),
    error("Give one that takes the model", assessed(extend="add_terms"), SOUND),
    error("Add to the one that it is given", assessed(extend=lambda model: pm.Model(model=None)), SOUND),
    error("as one of the results is. Rename it", adding(pm.Normal, "SPR", 0, 1), SOUND),
    error("as one of the results is", adding(pm.Normal, "age", 0, 1), SOUND),
    error("Choose from: F, ", assessed(extend=lambda model: model["SPR"]), assessed(extend=lambda model: model["F"])),
    error("Give it a continuous prior", adding(pm.Poisson, "mine", 3), SOUND),
    error("Give it a wide, proper prior", adding(pm.Flat, "mine"), SOUND),
    error(
        "change the stock with stock.replace()",
        assessed(extend=lambda model: pm.set_data({"M_prior_a": 0.3})),
        do(lambda: bb.assess(bb.load_stock(STOCK).replace({"life_history.M": 0.3}), draws=10)),
    ),
]


@each_remedy(CASES)
def test_the_remedy_gives_a_result(case, remedy):
    assert follow(case, remedy) is not None
