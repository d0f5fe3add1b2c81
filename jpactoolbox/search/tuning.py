"""The search's tuning constants, each with its reason. None of them can change a proved answer.

Work is counted, not timed, and 1e9 units take about a second. `scripts/maintenance/benchmark.py`
has the networks that these were tuned on.
"""

# The default work for a whole solve, and for its stages. Above 1,000 links the work for the solve
# grows in proportion, as does the work of the stages for wide networks.
SOLVE_WORK = 2e10
GREEDY_WORK = 5e7  # granted under even the tightest limit, so that there is a first set
SHORT_TREE_WORK = 2e8  # proves nearly every network of the paper's size
LOCAL_WORK = 5e9
NEIGHBOURHOOD_WORK = 4e9
DENSE_BOUND_WORK = 1e9
CLIQUE_BOUND_WORK = 7e9
LONG_TREE_WORK = 1e10
# Of the solve's work, for explaining refusals; under a cap, each may involve hundreds of links.
EXPLAINING_SHARE = 0.1

# Sizes, in candidates.
TINY = 14  # the whole tree takes less time than a heuristic, or than starting a thread
SMALL = 40  # a proof is usually quicker than a long local search
LARGE = 250  # a larger network may be wide, and its proof is either quick or out of reach
LARGEST_WHOLE = 600  # a larger wide network is only searched a neighbourhood at a time

PATIENCE = 4  # local search ends after this many rounds without more weight
TESTED_COUPLING = 0.1  # pairs with a smaller forecast coupling almost never conflict

# A long branch and bound is tried if a short one estimates log10 of the tree's size to be below
# these values. For sets of over `DEEP_SET` links, trees widen with depth and the estimate is low.
DEEP_SET = 38
PROVABLE_TREE, PROVABLE_DEEP_TREE = 10, 6
PROVABLE_GAP = 5  # or if the bound is at most this many links above the incumbent
DEEP_SHARE, LARGE_SHARE = 0.2, 0.1  # of the long search's work, where a proof is less likely

# A network is wide if over `WIDE_SET` links should fit and, for most links, the `NEAREST` most
# strongly coupled links make up `NEAREST_SHARE` of the total coupling.
WIDE_SET = 90
NEAREST, NEAREST_SHARE = 64, 0.7
# The numbers of inner links and of ring links in a neighbourhood. Smaller neighbourhoods find as
# many links, but spend more of their time in Python, which only one core can run.
INNER, RING = 32, 24
# The share of its spare budget that a link may use, by round; the rest is kept for growing
# interference from far links.
HEADROOM = (0.75, 0.9, 0.95)
NEIGHBOURHOOD_SETUP_WORK = 1e6  # of making a neighbourhood's problem in Python

LARGEST_INTEGER_PROGRAM = 400  # candidates; with more, HiGHS closes no gap within the work
CUT_ROUNDS = 12  # of the linear relaxation; later ones hardly move its bound
# Rounds of the integer program that may leave a gap of one link unchanged; a wider gap gets more.
IDLE_ROUNDS = 8

JOBS = 8  # the number of parallel jobs; fixed, so that answers do not depend on the cores
