import sys

import numba

from meetpass.agents.rules.shared import REPLACEABLE, SHARED
from meetpass.model.engines.compiled import cache, kernel


def test_the_digest_covers_every_rule_and_the_layout_of_the_tables():
    covered = cache.sources_of(kernel.__name__)
    compiled_in = {rule.__module__ for rule in (*SHARED, *REPLACEABLE)}
    assert {name for name in compiled_in if ".agents.rules." in name} <= set(covered)
    for name in ("model.state.tables", "scenario.notation.clock", "agents.rules.state.codes"):
        assert f"meetpass.{name}" in covered


def test_an_edit_to_an_imported_module_changes_the_digest(tmp_path, monkeypatch):
    edited = tmp_path / "tables.py"
    edited.write_text("changed = True", encoding="utf-8")
    monkeypatch.setattr(sys.modules["meetpass.model.state.tables"], "__file__", str(edited))
    assert cache.digest_of(kernel.__name__) != kernel.DIGEST


def test_another_numba_finds_nothing_in_the_cache(monkeypatch):
    def twice(number):
        return 2 * number

    def look_up():
        twice.__qualname__ = "twice"
        return cache.cached(twice, cache.digest_of(kernel.__name__))

    assert look_up()(2) == 4 and cache.is_cached(look_up())
    monkeypatch.setattr(numba, "__version__", "99.0")
    assert not cache.is_cached(look_up())
