"""Give links prices of a search's own, in place of their weights."""

import numpy as np

from dateline.networks.arrays import Floats
from dateline.networks.compiled import inner


@inner
def set_price(prices: Floats, costs: Floats, link: int, price: float) -> None:
    """The way against a one-way link stays closed."""
    for dart in range(2 * link, 2 * link + 2):
        prices[dart] = price if costs[dart] < np.inf else np.inf
