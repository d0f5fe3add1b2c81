import itertools

import numpy as np
from scipy.optimize import linprog

import jpactoolbox as jp
from jpactoolbox.kernels.types import LIMIT, WORK
from jpactoolbox.scheduling.bounds import FractionalBound, heaviest_clique
from tests import reference
from tests.scheduling.timetables import first_fitted


def fractional_slots(sets, needs):
    """The fewest slots if each set could have any share of one."""
    return linprog(np.ones(len(sets)), A_ub=-1.0 * sets.T, b_ub=-needs).fun


def test_the_clique_is_the_heaviest_of_all_subsets():
    subsets = (np.arange(2**12)[:, None] >> np.arange(12)) & 1
    for seed in range(20):
        rng = np.random.default_rng(seed)
        apart = np.triu(rng.random((12, 12)) < 0.4, 1)
        apart, needs = apart | apart.T, rng.integers(1, 2 + seed % 4, 12)
        problem = jp.SampledProblem.from_gains(1.0 * ~apart, noise_w=1, sinr_target=2, budget_w=9)
        clique = heaviest_clique(first_fitted(problem, needs))
        assert not apart[np.ix_(clique, clique)].any()
        cliques = subsets[((subsets @ apart) * subsets).sum(axis=1) == 0]
        assert needs[clique].sum() == max(cliques @ needs)


def test_the_fractional_bound_is_that_of_the_program_over_all_sets():
    above_clique = 0
    for kind, seed in itertools.product(reference.KINDS, range(15)):
        network = reference.small_network(seed)
        pose, subsets, power = reference.every_power(kind, network, seed)
        caps, power = reference.random_caps(power, seed) if seed % 3 == 0 else ([], power)
        sets = subsets[np.isfinite(power).all(axis=1)]
        needs = np.random.default_rng(seed).integers(1, 5, len(network.links))
        if not sets.any():
            continue
        table = first_fitted(pose(caps=caps), needs)
        clique = heaviest_clique(table)
        table.slots_bound = needs[clique].sum()
        FractionalBound(table, clique).run()
        assert table.slots_bound == np.ceil(fractional_slots(sets, needs * sets.any(axis=0)) - 1e-6)
        above_clique += table.slots_bound > needs[clique].sum()
    assert above_clique


def test_a_fractional_bound_that_is_cut_short_is_valid():
    """No two of these links conflict, and any three fit, but no four."""
    gain = np.where(np.eye(20), 1, 0.2)
    problem = jp.SampledProblem.from_gains(gain, noise_w=1e-3, sinr_target=2, budget_w=1)
    bounds = []
    for work in np.geomspace(1e5, 1e9, 25):
        table = first_fitted(problem, np.ones(20, dtype=int))
        table.best, table.slots_bound = [frozenset([k]) for k in range(20)], 1
        meter = table.oracle.demands.meter
        meter[LIMIT] = meter[WORK] + work
        FractionalBound(table, [0]).run()
        bounds.append(table.slots_bound)
    assert (min(bounds), max(bounds)) == (1, 7)
