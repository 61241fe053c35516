"""Whether the tables were read as their owner meant, and whether they can move the result."""

from collections.abc import Iterator

from ..inference.inventory import CONFIRM, idle_data, tables_in_use
from ..results.earlier_versions import changes_since_saved, is_earlier, version_of
from ..results.other_settings import not_repeated
from ..results.result import Result, plan_of
from ..stock.library.entries import is_outdated
from .record import Check, judge


def _earlier_version(fit: Result) -> Check:
    version = version_of(fit.tree)
    changes = list(changes_since_saved(plan_of(fit), fit.tree))
    finding = (
        f"Version {version} saved this result, with its tables as it read them, and its numbers are shown as saved."
    )
    if not changes:
        finding += " Run the stock again to have its files read by this version."
    listed = ", ".join(changes[:6]) + ", and more" * (len(changes) > 6)
    cause = f"This version corrects how it works out {listed}. Run the stock again."
    file = plan_of(fit).stock.file
    if is_outdated(file.own, file.library):
        corrected = f'The library\'s entry "{file.own["priors"]}" has since been corrected. Run the stock file again.'
        cause = f"{corrected} {cause}" if changes else corrected
        changes.append("its priors")
    return judge("earlier_version", not changes, len(changes), finding, cause, caution=True)


def reading_checks(fit: Result) -> Iterator[Check]:
    plan = plan_of(fit)
    doubts = dict[str, dict[str, bool]]()
    if is_earlier(fit.tree):
        yield _earlier_version(fit)
    if lost := not_repeated(fit.tree):
        finding = f"Its settings were changed after the fit, so these were not done for them: {'; '.join(lost)}."
        yield judge("not_repeated", False, len(lost), finding, "To have them, run assess(fit.stock).")
    for _, table in tables_in_use(plan):
        for doubt in table.doubts:
            doubts.setdefault(table.name, {})[doubt] = (
                doubts.get(table.name, {}).get(doubt, True) and table.is_confirmed
            )
    for name, found in doubts.items():
        yield judge(f"table:{name}", all(found.values()), len(found), f"{name}: {' '.join(found)}", CONFIRM)
    for idle in idle_data(plan):
        finding = idle.finding if idle.is_unintended else f"{idle.finding} {idle.remedy}"
        yield judge(f"informs:{idle.name}", not idle.is_unintended, 0, finding, idle.remedy, caution=True)
