"""Each public function says what it takes and returns, and its example runs."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import pytest

import bayes_billfish as bb

pytestmark = pytest.mark.usefixtures("unrendered_figures")

PUBLIC = {
    f"{module.__name__}.{name}": thing
    for module in (bb, bb.advice, bb.checks, bb.dynamics, bb.report)
    for name in module.__all__
    if inspect.isfunction(thing := getattr(module, name))
} | {
    method.__qualname__: method
    for method in (bb.Stock.replace, bb.Stock.scenario, bb.Fit.summary, bb.Fit.save, bb.Fit.checks, bb.Fit.report)
}
PUBLIC |= {method.__qualname__: method for method in (bb.Fit.replace, bb.Fit.assign)}
WITH_EXAMPLES = PUBLIC | {"Schedule": bb.dynamics.Schedule, "Check": bb.checks.Check}
del WITH_EXAMPLES["bayes_billfish.report.plot_retrospective"]  # it points to that of retrospective_bias


def test_each_names_its_arguments_and_what_it_returns():
    for name, function in PUBLIC.items():
        text = inspect.getdoc(function)
        described = re.findall(r"^    ([\w, ]+):", text.partition("Args:")[2].partition("Returns:")[0], re.MULTILINE)
        assert re.findall(r"\w+", " ".join(described)) == [
            x for x in inspect.signature(function).parameters if x != "self"
        ], name
        assert "Returns:" in text, name


@pytest.fixture(scope="module")
def assess_once(swordfish, swordfish_vpa, caddy, swordfish_production, swordfish_history):
    """Many examples start from a bundled stock that other tests have fitted."""
    assess, fitted = bb.assess, {"swordfish": swordfish, "swordfish-vpa": swordfish_vpa, "swordfish-caddy": caddy}
    fitted |= {"swordfish-production": swordfish_production, "swordfish-history": swordfish_history}
    return lambda stock, **options: (
        (isinstance(stock, str) and not options and fitted.get(stock)) or assess(stock, **options)
    )


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_its_example_runs(name, assess_once, monkeypatch):
    monkeypatch.setattr(bb, "assess", assess_once)
    scope = {"bb": bb, "dynamics": bb.dynamics}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(WITH_EXAMPLES[name]), scope, name, None, None)
    outcome = doctest.DocTestRunner().run(example)
    plt.close("all")
    assert outcome.attempted and not outcome.failed
