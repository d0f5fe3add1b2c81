"""The tuning constants of `max_rate`. Work is counted as in `search/tuning.py`."""

RATE_WORK = 6e9  # for a whole search, unless the user sets a limit
START_WORK = 5e8  # the first ascents end long before this, unless each step takes many integrals
SHORT_PROOF_WORK = 2e7  # proves most networks of a dozen links, in less time than switching takes
SWITCH_WORK = 1.5e9
GROUPS_WORK = 3e9
BOUND_WORK = 5e8  # for a tree that is not expected to end
HEURISTIC_SHARE, BOUND_SHARE = 0.5, 0.7  # of the work that is left, so that later stages get some

LARGEST_PROVABLE = 40  # links; among more, a proof that is not found at once is out of reach
GROUP = 16  # links that are bounded together
ROUGH_GAP = 0.1  # bits, to which a relaxation is bounded: it is looser than that anyway
NARROWING = 0.8  # each attempt at a better bound aims at this share of the last gap

BOXES_PER_LINK = 64  # on the stack; halving an edge so often leaves nothing of it
STACK_CELLS = 2**21  # at most, in each of the stack's two arrays

# A table of levels. Beyond these numbers of copies, one copy stands for a range of levels.
COPIES = 320  # of all the links together
COPIES_OF_A_LINK = 16  # however many links there are
GROWTH_OF_COPIES = 2  # halving the ranges ends at this multiple of the first number of copies

# Several bands. The default work is RATE_WORK for each distinct band, and as much again.
MOVE_WORK = 2e8  # for a band's search within a heuristic
BAND_WORK, NODE_WORK = 1_000_000, 200_000  # Python's part of a band's search, and of a node
BAND_GAP_SHARE = 0.9  # of the tolerance, which the bands' own gaps divide among them
PLACINGS = 2000  # of the required links on bands, which are tried however tight the limits are
