"""A slow callback holds up no stop."""

import threading

import pytest

import permopt
from permopt.core.search import Search
from permopt.hooks import Watcher
from permopt.models.pricing import Pricing


@pytest.mark.parametrize("reason", ["interrupt", "memory"])
def test_an_engine_stops_waiting_for_a_callback(reason):
    tsp, is_over = permopt.generate("tsp", 5), threading.Event()
    search = Search(tsp)
    watcher = Watcher(Pricing(tsp), search, None, lambda _: search.stop(reason) or is_over.wait())
    watcher.open()
    engine = threading.Thread(target=search.offer, args=(range(5),), daemon=True)
    engine.start()
    engine.join(5)
    is_stuck = engine.is_alive()
    is_over.set()
    watcher.close()
    assert not is_stuck
