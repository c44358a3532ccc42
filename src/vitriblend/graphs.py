"""Clusters and spanning trees of a bond network, given as pairs of node numbers."""

import numpy as np
from scipy.sparse import coo_array, csgraph


def _graph(edges: np.ndarray, nodes: int) -> coo_array:
    return coo_array((np.ones(len(edges)), tuple(edges.T.astype(np.int32))), shape=(nodes, nodes))


def components(edges: np.ndarray, nodes: int) -> np.ndarray:
    """The number of each node's connected component, from pairs of nodes."""
    return csgraph.connected_components(_graph(edges, nodes), directed=False)[1]


def spanning_forest(
    edges: np.ndarray, nodes: int, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The nodes in order of distance from a start, and the parent of each: `nodes` for a start."""
    stems = np.column_stack([np.full(len(starts), nodes), starts])
    graph = _graph(np.concatenate([edges, stems]), nodes + 1).tocsr()
    order, parent = csgraph.breadth_first_order(graph, nodes, directed=False)
    return order[1:], parent[:nodes]


def joining_images(ends: np.ndarray, shift: np.ndarray, cluster: np.ndarray) -> np.ndarray:
    """The periodic image of each chain that unwraps its cluster along a spanning tree.

    `ends` holds each link's two chains. Moving the second by `shift` box edges brings it next to
    the first.
    """
    start, end = np.concatenate([ends, ends[:, ::-1]]).T
    _, parent = spanning_forest(ends, len(cluster), np.unique(cluster, return_index=True)[1])
    tree = np.flatnonzero(parent[end] == start)
    tree = tree[np.unique(end[tree], return_index=True)[1]]  # two chains may share several links
    steps = np.zeros((len(cluster), 3), int)
    steps[end[tree]] = np.concatenate([shift, -shift])[tree]
    return summed_to_root(steps, parent)


def summed_to_root(values: np.ndarray, parent: np.ndarray) -> np.ndarray:
    """Each node's value plus those of its ancestors. A root's parent is the number of nodes."""
    top = len(parent)
    sums, parent = np.concatenate([values, np.zeros_like(values[:1])]), np.append(parent, top)
    while (parent != top).any():  # each pass doubles the length of the paths summed
        sums, parent = sums + sums[parent], parent[parent]
    return sums[:top]
