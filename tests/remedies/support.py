"""Bad inputs and their remedies as data, and the only imports of the package's insides in this folder.

An input is a dictionary: dotted keys of the stock file (None removes one), and a `Path` for each file, in whose
text "|" ends a line. A case lays its bad input over a base, and each remedy in turn over the bad input. The stock
is then assessed, unless a layer says what to `do` instead.
"""

import contextlib
import copy
import io
import sys
import traceback
import warnings
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import openpyxl
import pydantic
import pytest
import tomli_w

import bayes_billfish as bb
from bayes_billfish.biology.draws import draw_priors, own_parameters
from bayes_billfish.inference.draw_batches import expectations
from bayes_billfish.inference.inventory import open_doubts
from bayes_billfish.inference.priors import typical_values
from bayes_billfish.inference.stock import description_of
from bayes_billfish.populations import population_from
from bayes_billfish.results.datasets import draws_dataset
from bayes_billfish.results.result import draw_count, plan_of, values_of
from bayes_billfish.stock.labels import COMBINED
from bayes_billfish.tables import Table
from tests.remedies.soundness import faults_of
from tests.support import GROWTH, cli, lognormal, planned

STOCK = Path("stock.toml")
FISH = GROWTH | {
    "ages.last": 20,
    "life_history": {"M": 0.2, "age_at_maturity": 4},
    "fishery": {"F": lognormal(0.2, 0.5), "selectivity": {"a50": 2, "width": 2}},
}
FLEET = {"share": 0.5, "selectivity": {"a50": 2, "width": 2}}
TWO_FLEETS = {"fishery.selectivity": None, "fishery.fleets": {"longline": FLEET, "harpoon": FLEET}}
TWO_SEXES = {"sexes.male.life_history.M": 0.25}


class Case(NamedTuple):
    message: str
    bad: tuple
    remedies: tuple
    raises: type | None


def error(message, bad, *remedies, base=FISH, raises=bb.InputError):
    return Case(message, (base, bad), remedies, raises)


def warning(message, bad, *remedies, base=FISH):
    return error(message, bad, *remedies, base=base, raises=None)


def do(action, *arguments, **keywords):
    return {do: partial(action, *arguments, **keywords)}


def section(key, content=None, **keys):
    """A section of the stock file, with the content of its table if that is new."""
    name = keys.get("file", f"{key.rpartition('.')[2]}.csv")
    found = {} if content is None else {f"{key}.file": name, Path(name): content}
    return found | {f"{key}.{setting}": value for setting, value in keys.items()}


schedule, closure = partial(section, "schedule"), partial(section, "advice.closure")
ages, lengths = partial(section, "data.age_composition"), partial(section, "data.length_composition")
tags, estimates = partial(section, "data.tag_returns"), partial(section, "data.total_mortality")
catches, index = partial(section, "data.catch_at_age"), partial(section, "data.indices.survey")

AGES = "age,count|1,30|2,50|3,40|4,20"
CATCHES = "year,1,2,3,4+|2000,90,80,50,40|2001,95,70,55,35|2002,85,75,45,45|2003,80,70,50,40"
INDEX = "year,value|2000,1.2|2001,1.1|2002,0.9|2003,1"
SEASON = "month,area,effort,spawning|1,north,5,0|6,north,5,1|6,south,4,0.5"
VPA = FISH | {"ages.last": None, "life_history.age_at_maturity": 2, "growth.K": 1} | catches(CATCHES)


def workbook(hidden=(), merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in sheets.items():
        sheet = book.create_sheet(title)
        for row in content.split("|"):
            sheet.append([int(cell) if cell.isdigit() else cell for cell in row.split(",")])
        for line in hidden:
            sheet.row_dimensions[line].hidden = True
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def _assert_sound(plan, draws, values, count):
    """Fail, with each fault by name, unless the draws and each data set's likelihood at these values are sound."""
    expected = expectations(plan, values, count) if plan.observations else {}
    log_likelihoods = {data.name: data.log_likelihood(expected[data.name]) for data in plan.observations}
    faults = faults_of(plan.stock, draws, log_likelihoods)
    assert not faults, "; ".join(faults)


def fit(source=STOCK, draws=10):
    """A short fit, which must be sound."""
    fitted = bb.assess(source, draws=draws, chains=1)
    _assert_sound(plan_of(fitted), fitted.posterior, values_of(fitted), draw_count(fitted))
    return fitted


def result(source=STOCK):
    """The stock's draws, which must be sound. Where sampling would be slow, one draw at the centre of its priors."""
    stock = bb.load_stock(source)
    plan = planned(stock)
    if not plan.is_sampled:
        return fit(stock).posterior
    values = typical_values(plan)
    draws = draws_dataset(plan, values, chains=1, draws=1, extra={})
    _assert_sound(plan, draws, values, 1)
    return draws


def command(*arguments):
    outcome = cli(*arguments)
    if outcome.exit_code == 2:
        raise bb.InputError(outcome.output)
    assert outcome.exit_code == 0
    return outcome.output


def with_limit(name, value, action=result):
    """Act with one of the package's limits changed, so that a small input can be over it."""
    with contextlib.ExitStack() as patches:
        for module in [module for key, module in sys.modules.items() if key.startswith(bb.__name__)]:
            if name in vars(module):
                patches.enter_context(mock.patch.object(module, name, value))
        return action()


def _lay_out(*layers):
    """Write the stock file and its tables, and return what is to be done with them."""
    settings, files, action = {}, {}, result
    for key, value in (item for layer in layers for item in layer.items()):
        if key is do:
            action = value
        elif isinstance(key, Path):
            files[key] = value if isinstance(value, bytes) else value.replace("|", "\n").encode()
        else:
            *parents, name = key.split(".")
            home = settings
            for parent in parents:
                home = home.setdefault(parent, {})
            home[name] = copy.deepcopy(value)
            if value is None:
                del home[name]
    for path, content in ({STOCK: tomli_w.dumps(settings).encode()} | files).items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return action


def _warnings():
    stock = bb.load_stock(STOCK)
    return [note for note in stock.notes if note.startswith("Warning")] + open_doubts(planned(stock))


def provoke(case):
    """Give the bad input, and see its message. Returns the error, if it is one."""
    action = _lay_out(*case.bad)
    if case.raises is None:
        assert case.message in (shown := "\n".join(_warnings())), shown
        return None
    with warnings.catch_warnings(), pytest.raises(case.raises) as caught:
        warnings.simplefilter("ignore", UserWarning)
        action()
    assert case.message in str(caught.value), caught.value
    return caught.value


def follow(case, remedy):
    """Meet the message, apply the remedy, and return the result. A remedied warning must leave none behind."""
    provoke(case)
    action = _lay_out(*case.bad, remedy)
    assert case.raises or not _warnings(), _warnings()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return action()


def each_remedy(cases):
    assert all(case.remedies for case in cases)
    return pytest.mark.parametrize(
        ("case", "remedy"),
        [
            pytest.param(case, remedy, id=f"{case.message[:70]} #{i}")
            for case in cases
            for i, remedy in enumerate(case.remedies, 1)
        ],
    )


def lines_behind(case):
    """The files and lines that were running when the case's message was made."""
    lines, doubting = set(), Table.doubting

    def add(frames):
        lines.update((Path(frame.f_code.co_filename), line) for frame, line in frames)

    def make_error(self, message):
        if case.message in message:
            add(traceback.walk_stack(sys._getframe()))
            cause = sys.exception()
            while cause:  # an error that is worded in parts is raised again with each
                add(traceback.walk_tb(cause.__traceback__))
                cause = cause.__context__
            for detail in cause.errors() if isinstance(cause := sys.exception(), pydantic.ValidationError) else ():
                if detail["type"] == "value_error":
                    add(traceback.walk_tb(detail["ctx"]["error"].__traceback__))
        ValueError.__init__(self, message)

    def doubt(self, message):
        if case.message in message:
            add(traceback.walk_stack(sys._getframe()))
        return doubting(self, message)

    with mock.patch.object(bb.InputError, "__init__", make_error), mock.patch.object(Table, "doubting", doubt):
        raised = provoke(case)
    add(traceback.walk_tb(raised and raised.__traceback__))
    return lines


def catch_by_length():
    """As a kind of data that predicts lengths would ask for them."""
    stock = description_of(bb.load_stock(STOCK))
    population = population_from(stock, draw_priors(stock, own_parameters(stock), None))
    return population.catch(COMBINED, None, None, edges=np.arange(0.0, 400, 50))
