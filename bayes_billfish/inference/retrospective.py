"""The fit again without the data of its last years: at the mode of each run, or sampled in full."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

from .._setbacks import going_on_without
from ..biology.draws import complete
from ..biology.values import Values
from ..engine.request import Request, Say, silent
from ..engine.sampling import sample
from ..engine.threads import one_blas_thread
from ..errors import InputError
from ..populations import rules_of
from ..stock.data.tag_years import with_tag_years
from ..stock.description import Description
from ..stock.keys.data_kinds import DataSection
from .plan import Plan, make_plan
from .problem import start


def _known_by(stock: Description, year: int) -> Description | None:
    """The stock with none of the data that came after a year; or None if no index is left.

    An index that begins later goes, with its parameters.
    """
    tables = dict(stock.tables)
    sections = dict[str, object]()
    indices = {}
    for kind, source in stock.spec.data:
        if isinstance(source, DataSection) and kind in tables and "year" in source.table_kind.roles:
            table = with_tag_years(tables[kind]) if kind == "tag_returns" else tables[kind]
            if "year" in table and (table["year"] <= year).any():
                tables[kind] = table.select(table["year"] <= year)
            else:  # data with no year are of the last, which is gone
                sections[kind] = None
    for name, index in stock.spec.data.indices.items():
        table = tables[f"indices.{name}"]
        is_own = table["survey"] == index.survey if index.survey is not None else True
        if (is_own & (table["year"] <= year) & (table["value"] > 0)).any():
            indices[name] = index
            tables[f"indices.{name}"] = table.select(table["year"] <= year)
    if not indices:
        return None
    parameters = {
        sex: {key: p for key, p in of_sex.items() if "index" not in p.labels or p.labels["index"] in indices}
        for sex, of_sex in stock.parameters.items()
    }
    return replace(stock.with_data(sections | {"indices": indices}), tables=tables, parameters=parameters)


class Peels(NamedTuple):
    """The last year of data and the plan of each peel; and in words, why any other peels were left out."""

    plans: list[tuple[int, Plan]]
    reasons: list[str]


def _removes_nothing(peel: Plan, whole: Plan) -> bool:
    """Whether a peel is the whole fit again, and so would add a revision of exactly 0 to Mohn's rho."""
    same_priors = peel.stock.spec.models_section == whole.stock.spec.models_section
    return whole.stock.model.follows_catches and peel.cells == whole.cells and same_priors


def peels_of(whole: Plan) -> Peels:
    """The plan without the last year, without the last two, and so on while enough of an index is left."""
    peels = Peels([], [])
    for peeled, last_year in rules_of(whole.stock).peels():
        known = _known_by(peeled, last_year)
        if known is None:
            peels.reasons.append(f"No index is left by {last_year}.")
            break
        try:
            plan = make_plan(known)
        except InputError as error:
            peels.reasons.append(f"The data up to {last_year} cannot be fitted: {error}")
            break
        if _removes_nothing(plan, whole):
            peels.reasons.append(f"No data come after {last_year}, so that peel would remove nothing.")
        else:
            peels.plans.append((last_year, plan))
    return peels


class Refit(NamedTuple):
    """A peel's draws, and the number of them."""

    plan: Plan
    last_year: int
    values: Values
    draws: int
    converged: bool


@one_blas_thread()
def _refit(last_year: int, plan: Plan, request: Request) -> Refit:
    """Sample the posterior of one peel."""
    engine = start(plan, request.engine).engine
    samples = sample(engine, request, silent)
    values = complete(plan.stock, plan.parameters, samples.free)
    return Refit(plan, last_year, values, request.total_draws, samples.converged)


def refit_peels(
    peels: Sequence[tuple[int, Plan]], request: Request, side_by_side: bool, say: Say, setbacks: list[str]
) -> list[Refit]:
    """Sample every peel. One that fails is left out, and added to the `setbacks`.

    Each has a thread, if they can run `side_by_side`: PyMC's compiler cannot.
    """
    from .._compile import cores

    refits: list[Refit] = []
    say(f"Retrospective analysis: {len(peels)} refits")
    threads = max(2, cores() // request.chains) if side_by_side else 1
    pool = ThreadPoolExecutor(threads)
    try:
        futures = {last_year: pool.submit(_refit, last_year, plan, request) for last_year, plan in peels}
        for last_year, future in futures.items():
            with going_on_without(f"The refit to the data up to {last_year}", setbacks):
                refits.append(future.result())
            say(f"Retrospective analysis: {len(refits)} of {len(peels)} refits done")
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # so that Ctrl-C waits for no further refit
    return refits
