import pytest

from bayes_billfish import papers
from bayes_billfish.papers.value import Value
from tests.support import cli


@pytest.mark.parametrize(("name", "least"), [("au", 40), ("chiang", 60), ("arocha", 11), ("conser", 55), ("caddy", 45)])
def test_each_paper_is_reproduced(name, least):
    values = list(papers.PAPERS[name][1]())
    assert len(values) >= least and [value for value in values if not value.matches] == []
    assert all(value.note for value in values if value.recomputed is not None)


def test_a_mismatch_exits_non_zero(monkeypatch):
    assert cli("reproduce", "caddy").exit_code == 0
    monkeypatch.setitem(papers.PAPERS, "caddy", ("Caddy", lambda: [Value("Z", 0.2, 0.12, 0.005)]))
    result = cli("reproduce", "caddy")
    assert result.exit_code == 1 and "MISMATCH" in result.output
