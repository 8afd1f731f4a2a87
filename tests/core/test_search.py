import numpy as np
import pytest

import permopt
from permopt.core.errors import EngineError
from permopt.core.search import Search

RING = permopt.Tsp([[0, 1, 9, 2], [1, 0, 2, 9], [9, 2, 0, 1], [2, 9, 1, 0]])
BEST, WORST = np.array([0, 1, 2, 3]), np.array([0, 2, 1, 3])


def test_an_engines_false_claims_are_errors():
    search = Search(RING)
    with pytest.raises(EngineError, match="invalid solution"):
        search.offer([0, 1, 1, 2])
    with pytest.raises(EngineError, match="priced a solution at 5"):
        search.offer(BEST, 5)
    search.offer(WORST)
    with pytest.raises(EngineError, match="cuts off"):
        search.prove(23)
    search.prove(7)
    with pytest.raises(EngineError, match="cuts off"):
        search.offer(BEST)


def test_a_stopped_search_cannot_claim_to_be_exhausted():
    search = Search(RING)
    search.offer(WORST)
    search.stop("time")
    search.exhausted()
    assert not search.proved


def test_a_phase_shares_progress_but_stops_alone():
    search = Search(RING)
    with search.phase() as phase:
        phase.offer(WORST)
        phase.stop("memory")
        phase.check()
    assert (search.cost, search.stopped) == (22, False)


def test_a_subproblem_lifts_only_what_it_is_told_to():
    search = Search(RING)
    with search.subproblem(RING, lift=lambda order: order) as part:
        part.offer(BEST)
        part.exhausted()
    assert search.cost == 6
    assert not search.proved
