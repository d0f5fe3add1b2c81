"""The tuning constants of schedules, each with its reason. None can change a proved answer.

Work is counted as in `search/tuning.py`. `scripts/maintenance/schedule_cases.py` has the networks
that these were tuned on.
"""

DEFAULT_WORK = 1.2e10  # for up to 100 links (500 on several bands), and in proportion for more

# The largest share of the remaining work that each stage takes, in the stages' order.
CONFLICT_SHARE = 0.2
CLIQUE_SHARE = 0.002  # ample for a sparse graph; in a dense one, the search could go on for ever
SHORT_SEARCH_SHARE = 0.1
SHORT_BOUND_SHARE = 0.03  # a bound that meets the schedule saves the long search
LARGEST_SETS_SHARE = 0.5  # in given slots; in one slot they are the whole problem
SIZE_BOUND_SHARE = 0.02  # it helps only where all links disturb all, and is quick there
EARLY_PROOF_SHARE = 0.2
LONG_SEARCH_SHARE = 0.5
LONG_BOUND_SHARE = 0.3
PROOF_SHARE = 0.5

# Ejection search. Patience is in moves for each request, since the last better schedule.
SHORT_PATIENCE, LONG_PATIENCE = 20, 3000
# Times the number of requests, if that is less: few requests have few arrangements.
SMALL_PATIENCE = 5
# For the fewest slots: an ejected link's price rises, so that hard links stay and easy links fill
# the gaps.
PRICE_RISE = 1.0
MEAN_LOSS = 0.15  # in given slots, prices are fixed, and a move that loses weight is seldom made
TENURE = 8  # moves; enough to keep two links from ejecting each other in turn
# Under fading the linear model errs either way, so loads a little over 1 are tested.
FORECAST_LOAD = 1.05
RETREAT = 0.9  # the factor on a slot's allowed load after the exact test refuses a move
# The samples near a link's deciding fade that are averaged; one alone is too noisy.
FORECAST_SAMPLES = 8
RESTART_WORK = 2e3  # for each request, of handing a schedule to the kernel and back

# The fractional bound.
GROUP_STEP = 6  # links that join the group at a time; with more, the program starts far off
LARGEST_GROUP = 150  # in a larger group, the heaviest set is never proved within the work
# The least gain in slots to pursue; for less, a larger group is the quicker way.
WORTH_PROVING = 0.25
HEAVY_ENOUGH = 1.2  # a set this far over its limit of 1 is a good cut, without seeking the best
ROUND_WORK = 5e5  # of the Python and HiGHS's start, in each round
CLIQUE_NODE_WORK = 1e3  # of Python, for each candidate at a node

# The integer program, in links times slots.
FEW_VARIABLES = 300  # so small a program is tried before the long search
MOST_VARIABLES = 1500  # a larger one is not solved within the work

FIRST_SET_GUESS = 30  # the assumed size of the first largest set, which sets its share of the work
MOST_REMEMBERED = 300_000  # results of the exact test, to bound the memory

# Several bands.
BAND_BY_BAND_SHARE = 0.4
LONG_REFILL_SHARE = 0.8
PRICES_SHARE = 0.4
PRICING_SHARE = 0.7  # of that; the rest is for choosing among the sets
SMOOTHING = 0.7  # the share of the best prices so far in the next; without it they swing widely
SET_WORK = 2e8  # for one band's heaviest set, at some prices
REFILL_WORK = 3e7  # for one band's heaviest set, in local search
REFILL_LOSS = 0.2  # the mean loss that a move may make; about one in 150 that lose a link is made
FEW_USERS = 50  # with more, the patience grows with the square of their number
JITTER = 0.1  # of a weight: enough to break ties, and too little to trade ten links for nine
REFILLS = 20, 200  # the patience of the short and the long search, in moves for a slot and band
