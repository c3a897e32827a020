import gc

from spatialedu._collector import collect_soon
from spatialedu.widgets import CliqueExplorer
from tests.widgets.remote import Remote


def test_the_first_view_of_a_process_sets_off_one_full_collection(monkeypatch):
    collect_soon().join()  # that of an earlier test
    collect_soon.cache_clear()
    calls = []
    monkeypatch.setattr(gc, "collect", lambda: calls.append(1))
    widget = CliqueExplorer()
    assert collect_soon.cache_info().currsize == 0
    for _ in range(2):
        Remote(widget)
        assert collect_soon.cache_info().currsize == 1
        collect_soon().join()
    assert calls == [1]
