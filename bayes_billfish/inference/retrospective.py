"""The fit again without its last years, at the posterior mode of each run."""

from collections.abc import Iterator
from dataclasses import replace

from ..errors import InputError
from ..populations import model_of
from ..stock.data_kinds import DataSection
from ..stock.description import Description
from ..stock.tag_years import with_tag_years
from .plan import Plan, make_plan


def _known_by(stock: Description, year: int) -> Description | None:
    """The stock with none of the data that came after a year; or None if no index is left."""
    tables, sections, indices = dict(stock.tables), dict[str, object](), {}
    for kind, source in stock.spec.data:
        if isinstance(source, DataSection) and kind in tables and "year" in source.table.roles:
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
    return replace(stock.with_data(sections | {"indices": indices}), tables=tables) if indices else None


def peeled_plans(stock: Description) -> Iterator[Plan]:
    """The plan without the last year, without the last two, and so on while enough of an index is left."""
    model = model_of(stock)
    for peeled in model.peels(stock):
        if (known := _known_by(peeled, model.followed_years(peeled)[-1])) is None:
            return
        try:
            plan = make_plan(known)
        except InputError:
            return
        yield plan
