"""The form of a quadratic assignment that the engines work on: a constant, a linear and a quadratic term."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from permopt.core.compile import subroutine
from permopt.core.types import Ints
from permopt.instances.qap import Qap


class Terms(NamedTuple):
    """No entry is negative, and the diagonals of `flow` and `distance` are zero."""

    flow: Ints
    distance: Ints
    linear: Ints  # of facility i at site j
    constant: int


def free_terms(qap: Qap) -> Terms:
    """Over the free facilities and sites. `qap.completed` turns their words into assignments."""
    (facilities, sites), (fixed, taken) = qap.free, qap.fix.T
    flow, distance = qap.flow, qap.distance
    linear = flow[np.ix_(facilities, fixed)] @ distance[np.ix_(sites, taken)].T
    linear += flow[np.ix_(fixed, facilities)].T @ distance[np.ix_(taken, sites)]
    constant = int((flow[np.ix_(fixed, fixed)] * distance[np.ix_(taken, taken)]).sum())
    return as_terms(flow[np.ix_(facilities, facilities)], distance[np.ix_(sites, sites)], linear, constant)


def as_terms(flow: Ints, distance: Ints, linear: Ints | int = 0, constant: int = 0) -> Terms:
    """Move the diagonals to the linear term, and whatever all assignments share to the constant."""
    pairs = ~np.eye(len(flow), dtype=bool)
    linear = linear + np.outer(flow.diagonal(), distance.diagonal())
    least_flow, least_distance = (int(each[pairs].min()) if pairs.any() else 0 for each in (flow, distance))
    flow = (flow - least_flow) * pairs
    constant += least_flow * int(distance[pairs].sum()) + least_distance * int(flow.sum())
    for axis in (1, 0):
        least = linear.min(axis=axis, keepdims=True)
        linear, constant = linear - least, constant + int(least.sum())
    matrices = (flow, (distance - least_distance) * pairs, linear)
    flow, distance, linear = (np.ascontiguousarray(matrix) for matrix in matrices)
    return Terms(flow, distance, linear, constant)


def free_word(qap: Qap, solution: Ints) -> Ints:
    """The inverse of `qap.completed`."""
    facilities, sites = qap.free
    return np.searchsorted(sites, solution[facilities])


def without_potentials(terms: Terms) -> Terms:
    """Move to the linear term what each site adds to all its distances, and each facility to its flows."""
    of_sites, of_facilities = _potentials(terms.distance), _potentials(terms.flow)
    distance = terms.distance - of_sites[:, None] - of_sites
    flow = terms.flow - of_facilities[:, None] - of_facilities
    np.fill_diagonal(distance, 0)
    np.fill_diagonal(flow, 0)
    linear = terms.linear + np.outer((terms.flow + terms.flow.T).sum(axis=1), of_sites)
    linear += np.outer(of_facilities, (distance + distance.T).sum(axis=1))
    return as_terms(flow, distance, linear, terms.constant)


def _potentials(matrix: Ints) -> Ints:
    """Numbers p, each as large as the earlier ones allow, with p[i] + p[k] <= matrix[i, k]."""
    least, potentials = np.minimum(matrix, matrix.T), np.zeros(len(matrix), dtype=np.int64)
    np.fill_diagonal(least, 2 * least.max())
    for item in np.argsort(-least.min(axis=1), kind="stable").tolist():
        potentials[item] = (least[item] - potentials).min()
    return potentials


def cost_step(terms: Terms) -> int:
    """A number that divides the difference between any two assignments' costs."""
    flow, distance = terms.flow, terms.distance
    if (distance == distance.T).all():
        flow = flow + flow.T
    elif (flow == flow.T).all():
        distance = distance + distance.T
    of_flow, of_distance, of_linear = (np.gcd.reduce(each.ravel()) for each in (flow, distance, terms.linear))
    return int(np.gcd(of_flow * of_distance, of_linear)) or 1


@subroutine
def word_cost(terms: Terms, word: Ints) -> int:
    cost = terms.constant
    for i in range(len(word)):
        cost += terms.linear[i, word[i]]
        for k in range(len(word)):
            cost += terms.flow[i, k] * terms.distance[word[i], word[k]]
    return cost
