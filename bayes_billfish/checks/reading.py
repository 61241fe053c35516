"""Whether the tables were read as their owner meant, and whether they can move the result."""

from collections.abc import Iterator

from ..inference.inventory import CONFIRM, idle_data
from ..inference.table_accounts import tables_in_use
from ..results.earlier_versions import changes_since_saved, is_earlier, version_of
from ..results.other_settings import not_repeated
from ..results.result import Result, plan_of
from ..stock.library.entries import is_outdated
from .record import Check, judge

_MOST_LISTED = 6  # of the changes since an earlier version


def _earlier_version(fit: Result) -> Check:
    """Whether a result that an earlier version saved has numbers or priors that have since been corrected."""
    version = version_of(fit.tree)
    changes = list(changes_since_saved(plan_of(fit), fit.tree))
    finding = (
        f"Version {version} saved this result, with its tables as it read them, and its numbers are shown as saved."
    )
    if not changes:
        finding += " Run the stock again to have its files read by this version."
    listed = ", ".join(changes[:_MOST_LISTED])
    if len(changes) > _MOST_LISTED:
        listed += ", and more"
    cause = f"This version corrects how it works out {listed}. Run the stock again."
    file = plan_of(fit).stock.file
    if is_outdated(file.own, file.library):
        corrected = f'The library\'s entry "{file.own["priors"]}" has since been corrected. Run the stock file again.'
        cause = f"{corrected} {cause}" if changes else corrected
        changes.append("its priors")
    return judge("earlier_version", not changes, len(changes), finding, cause, caution=True)


def _doubted_tables(fit: Result) -> Iterator[Check]:
    """For each table whose reading is in doubt, whether the user has confirmed it wherever it is used."""
    doubts_by_table = dict[str, dict[str, bool]]()
    for _, table in tables_in_use(plan_of(fit)):
        for doubt in table.doubts:
            is_confirmed = doubts_by_table.setdefault(table.name, {})
            is_confirmed[doubt] = is_confirmed.get(doubt, True) and table.is_confirmed
    for name, doubts in doubts_by_table.items():
        yield judge(f"table:{name}", all(doubts.values()), len(doubts), f"{name}: {' '.join(doubts)}", CONFIRM)


def reading_checks(fit: Result) -> Iterator[Check]:
    plan = plan_of(fit)
    if is_earlier(fit.tree):
        yield _earlier_version(fit)
    lost = not_repeated(fit.tree)
    if lost:
        finding = f"Its settings were changed after the fit, so these were not done for them: {'; '.join(lost)}."
        yield judge("not_repeated", False, len(lost), finding, "To have them, run assess(fit.stock).")
    yield from _doubted_tables(fit)
    for idle in idle_data(plan):
        finding = idle.finding if idle.is_unintended else f"{idle.finding} {idle.remedy}"
        yield judge(f"informs:{idle.name}", not idle.is_unintended, 0, finding, idle.remedy, caution=True)
