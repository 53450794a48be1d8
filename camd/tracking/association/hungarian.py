"""The least-cost assignment of rows to columns, by shortest augmenting paths."""

import numpy as np

from camd.kernels import routine
from camd.kernels.types import Floats2, Ints2

FORBIDDEN = 1e6


@routine
def assign(costs: Floats2, rows: int, columns: int, prices: Floats2, links: Ints2) -> None:
    """Set links[0, column] to that column's row, or -1. There must be no more rows than columns.

    `prices` and `links` have three rows, each longer than `columns`.
    """
    row_price, column_price, slack = prices[0], prices[1], prices[2]
    row_of, came_from, reached = links[0], links[1], links[2]
    row_price[:rows] = 0
    column_price[: columns + 1] = 0
    row_of[: columns + 1] = -1
    for new_row in range(rows):
        column = columns  # a spare column, from which the path starts
        row_of[column] = new_row
        slack[: columns + 1] = np.inf
        reached[: columns + 1] = 0
        while row_of[column] >= 0:
            reached[column] = 1
            row, least, nearest = row_of[column], np.inf, 0
            for other in range(columns):
                if not reached[other]:
                    reduced = costs[row, other] - row_price[row] - column_price[other]
                    if reduced < slack[other]:
                        slack[other], came_from[other] = reduced, column
                    if slack[other] < least:
                        least, nearest = slack[other], other
            for other in range(columns + 1):
                if reached[other]:
                    row_price[row_of[other]] += least
                    column_price[other] -= least
                else:
                    slack[other] -= least
            column = nearest
        while column != columns:
            row_of[column] = row_of[came_from[column]]
            column = came_from[column]
