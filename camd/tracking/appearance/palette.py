"""A few colours and their shares, found by K-means, with the histogram peaks that they started from.

This departs from the dissertation that it follows. The update gate compares the shares of matching bins,
since a sum over ranks depends on how the bins are numbered. And the difference uses up shares, not whole
clusters.
"""

import math
from typing import Annotated

import numpy as np

from camd.geometry.boxes import Rect, pixels
from camd.kernels import Array, Row, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes1, Bytes2, Bytes3, Ints1, Ints2

CLUSTERS = 4
PEAKS = 8
# Each cluster is Y, U, V, its mean level from head (0) to feet (255), and its share of 255.
PALETTE = np.dtype(
    [("clusters", "u1", (CLUSTERS, 5)), ("peak_bins", "u2", PEAKS), ("peak_shares", "u2", PEAKS)]
)
Palettes = Annotated[np.ndarray, Array(PALETTE)]
LEVEL, SHARE = 3, 4
BINS = 16 * 16 * 16
PALETTE_SAMPLES = 256
PEAK_UNIT = 65535
# Chosen, not fitted.
MIN_PEAK_MASS = 0.7  # K is the fewest peaks that hold this share of the samples
CHROMA_WEIGHT, LEVEL_WEIGHT = 2.5, 0.12  # beside luma's weight of 1
MAX_COLOUR_DISTANCE = 80.0  # grey levels: two colours this far apart have nothing in common


@routine
def sample(picture: Bytes3, labels: Bytes2, of_label: Bytes1, region: int, box: Rect, samples: Bytes2) -> int:
    """Fill `samples` with Y, U, V and level from an even spread of the region's pixels in `box`."""
    left, top, right, bottom = pixels(box, labels.shape)
    step = int(math.sqrt((right - left) * (bottom - top) / len(samples))) + 1
    count = 0
    for y in range(top + step // 2, bottom, step):
        level = int(min(max((y - box[1]) / (box[3] - box[1]), 0.0), 1.0) * 255)
        for x in range(left + step // 2, right, step):
            if of_label[labels[np.uint64(y), np.uint64(x)]] == region and count < len(samples):
                for channel in range(3):
                    samples[np.uint64(count), channel] = picture[channel, np.uint64(y), np.uint64(x)]
                samples[np.uint64(count), LEVEL] = level
                count += 1
    return count


@routine
def _bin(colour: Bytes1) -> int:
    # Grey is the commonest chroma, so it sits in the middle of a bin and not on an edge.
    u, v = min((wide(colour[1]) + 8) >> 4, 15), min((wide(colour[2]) + 8) >> 4, 15)
    return (wide(colour[0]) >> 4) << 8 | u << 4 | v


@routine
def tally(samples: Bytes2, histogram: Ints1, amount: int) -> None:
    """Add the samples to the histogram; -1 takes them out again, which is quicker than clearing it."""
    for index in range(len(samples)):
        histogram[np.uint64(_bin(samples[index]))] += amount


@routine
def find_peaks(samples: Bytes2, histogram: Ints1, palette: Row) -> None:
    bins, shares = palette.peak_bins, palette.peak_shares
    bins[:] = 0
    shares[:] = 0
    for index in range(len(samples)):
        peak = _bin(samples[index])
        share, place = histogram[peak] * PEAK_UNIT // len(samples), PEAKS - 1
        if share <= shares[place] or _is_peak(palette, peak):
            continue
        while place > 0 and shares[place - 1] < share:
            bins[place], shares[place] = bins[place - 1], shares[place - 1]
            place -= 1
        bins[place], shares[place] = peak, share


@routine
def _is_peak(palette: Row, peak: int) -> bool:
    found = False
    for place in range(PEAKS):
        found |= palette.peak_bins[place] == peak and palette.peak_shares[place] > 0
    return found


@routine
def drift(palette: Row, histogram: Ints1, count: int) -> float:
    """The update gate's measure: how much of the mass in the kept peaks has moved, from 0 to 1."""
    moved = mass = 0.0
    for place in range(PEAKS):
        was = palette.peak_shares[place] / PEAK_UNIT
        if was > 0:
            now = histogram[palette.peak_bins[place]] / count
            moved, mass = moved + abs(now - was), mass + now + was
    return moved / mass if mass else 1.0


@routine
def _squared_distance(cluster: Bytes1, y: float, u: float, v: float, level: float) -> float:
    chroma = (1.0 * cluster[1] - u) ** 2 + (1.0 * cluster[2] - v) ** 2
    height = LEVEL_WEIGHT * (1.0 * cluster[LEVEL] - level)
    return (1.0 * cluster[0] - y) ** 2 + CHROMA_WEIGHT**2 * chroma + height**2


@routine
def fit(samples: Bytes2, palette: Row, sums: Ints2, rounds: int) -> None:
    """K-means from the palette's peaks."""
    clusters, count, mass = palette.clusters, 0, 0
    for cluster in range(CLUSTERS):
        clusters[cluster, SHARE] = 0
        if mass < MIN_PEAK_MASS * PEAK_UNIT and palette.peak_shares[cluster] > 0:
            peak = wide(palette.peak_bins[cluster])
            clusters[cluster, 0], clusters[cluster, LEVEL] = (peak >> 8) * 16 + 8, 128
            clusters[cluster, 1], clusters[cluster, 2] = (peak >> 4 & 15) * 16, (peak & 15) * 16
            count, mass = count + 1, mass + wide(palette.peak_shares[cluster])
    for _ in range(rounds):
        if not _kmeans_round(samples, clusters[:count], sums):
            break


@routine
def _kmeans_round(samples: Bytes2, clusters: Bytes2, sums: Ints2) -> bool:
    for cluster in range(len(clusters)):
        sums[cluster][:] = 0
    for index in range(len(samples)):
        colour, nearest, least = samples[index], 0, np.inf
        for cluster in range(len(clusters)):
            distance = _squared_distance(clusters[cluster], colour[0], colour[1], colour[2], colour[LEVEL])
            if distance < least:
                nearest, least = cluster, distance
        for part in range(4):
            sums[nearest, part] += colour[part]
        sums[nearest, SHARE] += 1
    moved = False
    for cluster in range(len(clusters)):
        members = sums[cluster, SHARE]
        clusters[cluster, SHARE] = round(255 * members / len(samples))
        for part in range(4 if members else 0):
            mean = round(sums[cluster, part] / members)
            moved |= abs(mean - wide(clusters[cluster, part])) > 1
            clusters[cluster, part] = mean
    return moved


@routine
def nearest_distance(palette: Row, y: float, u: float, v: float, below_centre: float) -> float:
    """From a pixel to the closest cluster. `below_centre` is in heights of the box."""
    least, level = MAX_COLOUR_DISTANCE**2, 128 + 255 * below_centre
    for cluster in range(CLUSTERS):
        if palette.clusters[cluster, SHARE] > 0:
            least = min(least, _squared_distance(palette.clusters[cluster], y, u, v, level))
    return math.sqrt(least)


@routine
def difference(a: Row, b: Row, left: Ints2) -> float:
    """Match the closest pair of clusters for as much share as both have left, and repeat. From 0 to 1.

    Using up shares, not whole clusters, lets palettes of unequal K be compared.
    """
    for cluster in range(CLUSTERS):
        left[0, cluster], left[1, cluster] = a.clusters[cluster, SHARE], b.clusters[cluster, SHARE]
    total = matched = 0.0
    while True:
        least, best_a, best_b = np.inf, -1, -1
        for i in range(CLUSTERS):
            for j in range(CLUSTERS):
                other = b.clusters[j]
                if left[0, i] > 0 and left[1, j] > 0:
                    distance = _squared_distance(a.clusters[i], other[0], other[1], other[2], other[LEVEL])
                    if distance < least:
                        least, best_a, best_b = distance, i, j
        if best_a < 0:
            return total / matched if matched else 1.0
        share = min(left[0, best_a], left[1, best_b])
        left[0, best_a] -= share
        left[1, best_b] -= share
        total, matched = total + share * min(math.sqrt(least) / MAX_COLOUR_DISTANCE, 1.0), matched + share
