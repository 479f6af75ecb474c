"""Splits a sparse symmetric system into a tree of dense fronts: Helmert blocks, found from the graph.

The order is minimum degree, which needs no coordinates and copes with long baselines and hubs.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Integers
from ..deferred import csgraph, sparse, sparse_linalg
from ..progress import Progress, silent

# Joining a front to its parent stores zeros, but saves Python's overhead and a copy of its boundary.
_FREE_ZEROS = 1500
_FREE_SHARE_OF_BOUNDARY = 0.15


@dataclass(frozen=True, eq=False)
class Front:
    """Unknowns `start` to `stop` of the new order, eliminated together."""

    start: int
    stop: int
    boundary: Integers
    """The later unknowns that they are coupled to, ascending."""
    children: list[int]

    @property
    def unknowns(self) -> Integers:
        return np.concatenate([np.arange(self.start, self.stop), self.boundary])


@dataclass(frozen=True, eq=False)
class EliminationPlan:
    order: Integers
    """The original index of each unknown in the new order."""
    fronts: list[Front]
    """Children come before their parent."""
    pattern: Any
    """The lower triangle, in the new order, of all pairs of unknowns whose groups are coupled."""


def plan_elimination(coupling: Any, groups: Integers, progress: Progress = silent) -> EliminationPlan:
    """`coupling` has a row per set of unknowns that meet; unknowns of one group stay together."""
    groups = np.unique(groups, return_inverse=True)[1]
    count, sizes = len(groups), np.bincount(groups)
    membership = sparse.csr_matrix((np.ones(count, np.float32), (np.arange(count), groups)))
    coupling = coupling.tocsr()
    structure = (np.ones(coupling.nnz, np.float32), coupling.indices, coupling.indptr)
    touched = sparse.csr_matrix(structure, shape=coupling.shape) @ membership
    graph = (touched.T @ touched + sparse.identity(len(sizes), np.float32)).tocsr()
    progress(0.1)

    by_degree, boundary_sizes = _minimum_degree(graph, sizes, progress)
    progress(0.5)
    parents = _elimination_tree(graph[by_degree][:, by_degree])
    front_of, children = _amalgamate(parents, sizes[by_degree], boundary_sizes)
    progress(0.7)

    place = np.empty(len(sizes), int)
    place[by_degree[np.argsort(front_of, kind="stable")]] = np.arange(len(sizes))
    order = np.argsort(place[groups], kind="stable")
    pattern = lower_triangle(membership @ graph @ membership.T, order)
    stops = np.cumsum(np.bincount(front_of, weights=sizes[by_degree])).astype(int).tolist()
    progress(0.8)

    fronts: list[Front] = []
    for start, stop, own_children in zip([0, *stops], stops, children):
        progress(0.8 + 0.2 * start / count)
        own = pattern.indices[pattern.indptr[start] : pattern.indptr[stop]]
        coupled = np.concatenate([own, *(fronts[child].boundary for child in own_children)])
        fronts.append(Front(start, stop, np.unique(coupled[coupled >= stop]).astype(np.intp), own_children))
    return EliminationPlan(order, fronts, pattern)


def lower_triangle(symmetric: Any, order: Integers) -> Any:
    """Of the matrix in the new order, by columns. The entries of a column are not sorted."""
    columns = symmetric.tocsr()[order]
    rank = np.empty(len(order), columns.indices.dtype)
    rank[order] = numbers = np.arange(len(order), dtype=rank.dtype)
    rows = rank.take(columns.indices)
    kept = np.flatnonzero(rows >= np.repeat(numbers, np.diff(columns.indptr)))
    pointers = np.searchsorted(kept, columns.indptr)
    return sparse.csc_matrix((columns.data[kept], rows[kept], pointers), shape=columns.shape)


def _minimum_degree(graph: Any, sizes: Integers, progress: Progress) -> tuple[Integers, Integers]:
    """The groups in elimination order, and how many later unknowns each is coupled to."""
    # scipy offers its ordering only through a factorisation, so factor the graph's Laplacian.
    laplacian = graph.astype(float)
    laplacian.data[:] = -1.0
    laplacian = laplacian + sparse.diags(np.diff(graph.indptr) + 1e-6)
    factor = sparse_linalg.splu(
        laplacian.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )
    progress(0.4)
    order = np.argsort(factor.perm_c)
    lower = factor.L
    return order, np.add.reduceat(sizes[order][lower.indices], lower.indptr[:-1]) - sizes[order]


def _elimination_tree(graph: Any) -> list[int]:
    """Each node's parent, or −1. Only the edges that first join two components matter."""
    edges = sparse.tril(graph, k=-1, format="coo")
    by_later_end = sparse.csr_matrix((edges.row + 1.0, (edges.row, edges.col)), shape=graph.shape)
    spanning = csgraph.minimum_spanning_tree(by_later_end).tocoo()
    later, earlier = np.maximum(spanning.row, spanning.col), np.minimum(spanning.row, spanning.col)
    in_order = np.argsort(later)
    parents, ancestors = [-1] * graph.shape[0], list(range(graph.shape[0]))
    for node, top in zip(later[in_order].tolist(), earlier[in_order].tolist()):
        while ancestors[top] != top:
            ancestors[top] = ancestors[ancestors[top]]
            top = ancestors[top]
        parents[top] = ancestors[top] = node
    return parents


def _amalgamate(
    parents: list[int], sizes: Integers, boundaries: Integers
) -> tuple[Integers, list[list[int]]]:
    """The front of each node and the children of each front, numbered depth first."""
    size, boundary, top = sizes.tolist(), boundaries.tolist(), list(range(len(parents)))
    for node, parent in enumerate(parents):
        if parent >= 0:
            zeros = size[node] * (size[parent] + boundary[parent] - boundary[node])
            if zeros <= _FREE_ZEROS + _FREE_SHARE_OF_BOUNDARY * boundary[node] ** 2:
                size[parent] += size[node]
                top[node] = parent

    below: dict[int, list[int]] = {-1: []}
    for node in reversed(range(len(parents))):
        top[node] = top[top[node]]
        if top[node] == node:
            below[node] = []
            below[top[parents[node]] if parents[node] >= 0 else -1].append(node)

    # Depth first keeps few unfinished fronts in memory.
    visited, waiting = [], list(below[-1])
    while waiting:
        visited.append(waiting.pop())
        waiting += below[visited[-1]]
    number = {node: index for index, node in enumerate(reversed(visited))}
    children = [[number[child] for child in below[node]] for node in reversed(visited)]
    return np.array([number[node] for node in top]), children
