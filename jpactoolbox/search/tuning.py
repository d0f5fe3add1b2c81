"""The search's tuning constants, each with its reason. None of them can change a proved answer.

Work is counted, not timed, and 1e9 units take about a second. `scripts/maintenance/benchmark.py`
has the networks that these were tuned on.
"""

# The work for a whole solve, and for its stages. A wide network gets so much per thousand links.
SOLVE_WORK = 2e10
GREEDY_WORK = 5e7  # even the tightest limit leaves this much, so that there is a first set
SHORT_TREE_WORK = 2e8  # proves nearly every network of the paper's size
LOCAL_WORK = 5e9
NEIGHBOURHOOD_WORK = 4e9
DENSE_BOUND_WORK = 1e9
CLIQUE_BOUND_WORK = 7e9
LONG_TREE_WORK = 1e10
EXPLAINING_SHARE = 0.1  # of the whole; a cap can need hundreds of links to explain each refusal

# Sizes, in candidates.
TINY = 14  # the whole tree takes less time than a heuristic, or than starting a thread
SMALL = 40  # a proof is usually quicker than a long local search
LARGE = 250  # above it, a network may be wide, and a proof is either quick or hopeless
LARGEST_WHOLE = 600  # above it, a wide network is only searched a neighbourhood at a time

PATIENCE = 4  # rounds of local search that bring no more weight; more hardly ever do
TESTED_COUPLING = 0.1  # pairs that are forecast to press less on each other almost never conflict

# Whether a long tree search is worth its work, judged by log10 of the size that a short one
# estimates. Above `DEEP_SET` links, trees widen with depth, and the estimate is too low.
DEEP_SET = 38
PROVABLE_TREE, PROVABLE_DEEP_TREE = 10, 6
PROVABLE_GAP = 5  # links between the incumbent and the bound
DEEP_SHARE, LARGE_SHARE = 0.2, 0.1  # of the long search's work, where a proof is less likely

# A network is wide if many links should fit, and its nearest rivals make most of a link's coupling.
WIDE_SET = 90
NEAREST, NEAREST_SHARE = 64, 0.7
# The links of a neighbourhood that may change, and those that are settled with them. Smaller ones
# find as many links, but spend more of their time in Python, which only one core can run.
INNER, RING = 32, 24
HEADROOM = (0.75, 0.9, 0.95)  # of its spare budget that a link may use, by round: far links grow
NEIGHBOURHOOD_SETUP_WORK = 1e6  # of making a neighbourhood's problem in Python

LARGEST_INTEGER_PROGRAM = 400  # candidates; with more, HiGHS closes no gap within the work
CUT_ROUNDS = 12  # of the linear relaxation; later ones hardly move its bound
IDLE_ROUNDS = 8  # of the integer program that leave a gap of one link as it is; more if wider

JOBS = 8  # that run side by side. It is fixed, so that answers do not depend on the cores
