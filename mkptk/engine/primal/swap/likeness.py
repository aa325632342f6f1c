"""Swaps between like items move the loads in fine steps, and so can fill many rows more closely."""

import numpy as np

from mkptk.kernels.arrays import Floats, Ints

_CHEAP, _CLUSTER = 300, 30  # items of least reduced cost, and those of them that make a cluster
_CENTRE_EVERY = 8  # of the cheap items; trying more of them found no tighter clusters


def unlikeness(weights: Ints, row_weights: Floats, reduced: Floats) -> Floats:
    """Each item's squared distance from the tightest cluster of cheap items. A typical cheap item's is 1."""
    cheap = np.argsort(np.abs(reduced))[:_CHEAP]
    points = weights[:, cheap].T * row_weights
    distances = np.array([((points - centre) ** 2).sum(axis=1) for centre in points[::_CENTRE_EVERY]])
    clusters = np.argsort(distances, axis=1)[:, :_CLUSTER]
    tightest = clusters[np.take_along_axis(distances, clusters, axis=1).sum(axis=1).argmin()]
    squares = np.zeros(len(reduced))
    for row, row_weight, middle in zip(weights, row_weights, points[tightest].mean(axis=0), strict=True):
        squares += (row * row_weight - middle) ** 2
    # Where most cheap items are identical, their median is 0 but for rounding.
    return squares / (max(float(np.median(squares[cheap])), 1e-6 * float(squares.mean())) or 1.0)
