"""Accounts for the attributes of a networkx graph, as the table reader does for columns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from permopt.instances.base import Instance
from permopt.instances.frames import announce

Built = TypeVar("Built", bound=Instance)

_FOR_DRAWING = frozenset({"pos", "label", "name", "color", "style"})


def with_graph_warnings(
    instance: Built, graph: Any, *, node: str | None = None, edge: str | None = None
) -> Built:
    """The last step of a `from_graph`."""
    instance.warnings = unused_attributes(graph, node=node, edge=edge)
    announce(instance.warnings, depth=2)
    return instance


def unused_attributes(graph: Any, *, node: str | None = None, edge: str | None = None) -> tuple[str, ...]:
    """Warnings for a problem that reads only this attribute of the nodes, or that of the edges."""
    on_edges = [data for _, _, data in graph.edges(data=True)]
    sentences = []
    if unused := _others((data for _, data in graph.nodes(data=True)), node):
        sentences.append(f"the graph's node attributes are not used: {unused}.")
    lacking = sum(edge not in data for data in on_edges) if edge else 0
    if unused := _others(on_edges, edge):
        if edge is None:
            sentences.append(f"the graph's edge weights and other edge attributes are not used: {unused}.")
        elif lacking == len(on_edges):
            sentences.append(
                f"no edge has the attribute {edge!r}, so each weighs 1, and these are not used: {unused}; "
                "weight= names the one to use."
            )
        else:
            sentences.append(f"the graph's edges are weighed by {edge!r}, and these are not used: {unused}.")
    if 0 < lacking < len(on_edges):
        sentences.append(f"{lacking} of {len(on_edges)} edges have no attribute {edge!r}, and weigh 1.")
    return tuple(sentences)


def _others(attributes: Iterable[Mapping[Any, Any]], used: str | None) -> str:
    names = dict.fromkeys(name for data in attributes for name in data)
    return ", ".join(repr(name) for name in names if name != used and name not in _FOR_DRAWING)
