"""Products of products.

If a model has y_A, y_B and y_C with C the union of A and B, then y_C = y_A y_B at every binary
point. The LP does not know that, so these relations give cuts that the model's own products do not.
Only disjoint A and B are used: overlapping ones are valid too, but slow the bound down.
"""

from collections import defaultdict
from itertools import combinations

# Up to this degree the parts of a product are enumerated. Above it they are looked up by variable.
ENUMERATED_DEGREE = 6


def nested_products(products: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """(y_C, y_A, y_B) for each split of a product C into known parts. A part may be a single variable.

    Each of `products` is (result, *factors), with the factors sorted.
    """
    result_of = {product[1:]: product[0] for product in reversed(products)}
    result_of |= {(factor,): factor for product in products for factor in product[1:]}
    by_first = defaultdict(list)
    for factors in result_of:
        by_first[factors[0]].append(factors)

    nested: list[tuple[int, ...]] = []
    for result, first, *others in products:
        if len(others) < 2:
            continue
        if len(others) < ENUMERATED_DEGREE:
            parts = [(first, *some) for size in range(len(others)) for some in combinations(others, size)]
        else:
            inside = {first, *others}
            parts = [part for part in by_first[first] if inside.issuperset(part)]
        for part in parts:
            left, right = result_of.get(part), result_of.get(tuple([v for v in others if v not in part]))
            if left is not None and right is not None and len({result, left, right}) == 3:
                nested.append((result, left, right))
    return nested
