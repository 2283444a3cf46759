"""Prints POT's unbalanced plan, scaled to a mass of one, for a problem given as JSON."""

import json
import sys

import numpy as np
import ot


def main(path: str) -> None:
    with open(path) as file:
        problem = json.load(file)
    a, b = np.array(problem["a"]), np.array(problem["b"])
    a, b = a / a.sum(), b / b.sum()
    # POT measures the entropy against the counting measure, and sbirr against the product of the masses.
    cost = np.array(problem["cost"]) - np.log(np.outer(a, b))
    plan = ot.unbalanced.sinkhorn_knopp_unbalanced(
        a, b, cost, 1.0, problem["penalty"], numItermax=100000, stopThr=1e-13
    )
    print(json.dumps((plan / plan.sum()).ravel().tolist()))


main(sys.argv[1])
