"""The portfolio's constants. Seconds are by the portfolio's clock, which may be a count."""

# Warm-up: blind search runs alone for this much counted work, or if that is far off, this much CPU.
WARM_UP_COUNTED, WARM_UP_SECONDS = 0.15, 0.25
# With a core to spare, the pattern databases begin there after this much of that work, or at once
# if fluents times actions pass this. A smaller task would be over before their process is up.
HEAD_START_SECONDS, HEAD_START_SIZE = 0.015, 15_000
# If they have the answer, the warm-up ends after this much. Until then, a run gives the same plan.
REPEATING_SECONDS = 0.05

# Shares. A search that lags gets this much time, beside 1 for the leader.
LAGGING_SHARE = 0.15
# This much of a core counts as a whole one.
NEARLY = 0.9
# A search that cannot use its share saves up no more than this for when it lags.
MAX_SAVED_SECONDS = 1.0
# A new search has a full share for this long, since its first layers say little.
PROBATION_SECONDS = 0.25
# The leader is the search that would be ahead after this many times the time so far.
HORIZON = 2
# A forecast reaches no further than this many fourfold times.
MAX_FOURFOLDS = 2
# A bound that has risen this often in a fourfold time shows whether it is gathering pace.
STEADY_RISES = 30

# Threads. One keeps at a job this long, so that choosing costs little.
SLICE_SECONDS = 0.01
# One with nothing to do looks again after this long for each other thread: images are offered
# without any notice, and looking holds the GIL.
IDLE_SECONDS = 0.002
# A race reports its bound this often.
REPORT_SECONDS = 0.1
# It lends its core to the search on single states for this long at a time.
LOAN_SECONDS = 0.1
# More would add little: a layer seldom has more independent parts, and the search on single
# states files its successors and makes its tables on one thread.
MAX_THREADS = 8
# A direction whose next layer costs this many times the other's only gets a core that is idle.
USELESS = 2
# At this many times it gets none: it would only take memory.
HOPELESS = 10
# Handing an image to another thread pays only for layers of this many nodes.
WORTH_SHARING = 2_000

# Where any plan is an answer, the exact searches wait this long for a first one, and a little for
# each action: their analysis cannot be interrupted.
FIRST_PLAN_SECONDS, FIRST_PLAN_ACTION_SECONDS = 0.5, 6e-5
# The share of the search for a first plan, and then of that for cheaper ones.
FIRST_PLAN_SHARE, IMPROVING_SHARE = 3, 0.8

# Derived atoms may take this many nodes before the other searches get a turn, and then ever more.
FIRST_BUDGET, BUDGET_GROWTH = 500_000, 4

# Preparing a heuristic takes about this long for each action, and cannot be paused. One of so many
# seconds waits until the search has run as long. A shorter one waits for a smaller multiple of its
# time, and a longer one for a greater, up to a limit: the relations then take long to build, too.
PREPARATION_SECONDS, LONG_PREPARATION, MAX_PATIENCE = 6e-5, 8, 4

# Pattern databases. Once it is prepared, their search has a full share for this long: on one core,
# and on several.
PATTERN_PROBATION_SECONDS = (0.6, 1.2)
# With less than this part of the best bound, it gets only this share.
FAR_BEHIND, FAR_BEHIND_SHARE = 0.7, 0.07
# Its bound counts as fresh until it has spent this many times what it took to reach it.
FRESH = 2
# It makes way when it takes the first share of the memory, and the BDDs do at the second.
EXPLICIT_MEMORY, SYMBOLIC_MEMORY = 0.25, 0.5
# While it leads, it goes on until the searches together take this much.
USABLE_MEMORY = 0.8
# The search for any plan has this share.
ANY_PLAN_MEMORY = 0.15
# Its sums are of 64 bits, which leaves room for plans of some thousands of actions as dear as this.
MAX_PATTERN_COST = 10**11

# Routes. They wait for so many seconds and so many for each action: where each action changes one
# variable, and elsewhere. There the counts miss more, such as the room in a carrier.
PURE_ROUTES_DELAY, ROUTES_DELAY = (0.03, 1e-6), (3.0, 3e-4)
# They get this share while the best plan is within this gap of their bound, and in a pure task for
# their first seconds: so many, and so many for each action.
ROUTES_SHARE, ROUTES_GAP, ROUTES_PROBATION = 4, 0.1, (0.3, 1.5e-4)
# For their first bound they have so many times as long. After that time, their share fades.
ROUTES_PATIENCE = 3
ROUTES_MEMORY = 0.05

# Decoupled search waits for so many seconds, and so many for each action.
DECOUPLED_DELAY = 0.6, 1e-4
# It has the first share until it has the best bound, and then leads with the second.
DECOUPLED_FIRST_SHARE, DECOUPLED_SHARE = 0.5, 2
# It ends with less than this part of the best bound, or if it is behind after so many seconds.
DECOUPLED_NEAR, DECOUPLED_PROBATION = 0.85, 1.5
DECOUPLED_MEMORY = 0.15

# Guided plans wait for so many seconds and so many for each action, and until the bound has stood
# for this part of the time.
GUIDED_DELAY, GUIDED_STALL = (0.7, 3e-4), 0.4
# Until their first plan they have this share, for so many seconds and so many for each action. Then
# it fades. They end if the counts are not solved by then, or are further than this below the bound.
GUIDED_SHARE, GUIDED_PROBATION, GUIDED_GAP = 0.6, (0.3, 3e-4), 0.03
# Their share of the memory, and what their program takes for each action.
GUIDED_MEMORY, GUIDED_ACTION_BYTES = 0.1, 5_000
# Floating point is no use for costs beyond this.
MAX_GUIDED_COST = 10**6

# Projections are tried on a task with so many actions. They have a full share for so long, and so
# much longer for each action.
PROJECTIONS_ACTIONS = 3_000
PROJECTIONS_PROBATION = 1.5, 5e-5
# They lead with this share until they have spent so many times what their bound took.
PROJECTIONS_SHARE, PROJECTIONS_FRESH = 2, 5
PROJECTIONS_MEMORY = 0.15

# Trials start when a search has cost this many seconds, and again at each multiple of that.
FIRST_ROUND_SECONDS = 0.25
ROUND_FACTOR = 6
# A round starts no further trial once it has cost this share of the search so far.
TRIAL_SHARE = 0.5
# The share of the incumbent's time that a challenger may take. A sifted one has smaller BDDs, which
# tells more in later layers than in a short trial, so there it may even be a little slower.
WINNING_RATIO, SIFTED_RATIO = 0.7, 1.25
SHORT_TRIAL_SECONDS = 0.6
# A challenger loses early once it is behind by this share of the time to beat.
ALLOWED_LAG = 0.1
# It also loses if its relations take this many times as long as all search so far.
BUILDING_RATIO = 2
# Or if its derived atoms take this share of that time, beyond the first budget.
DERIVING_SHARE = 0.1

# Sifting. Nodes of the layers to sift on, for each second of search so far, within these bounds.
SAMPLE_RATE = 10_000
SAMPLE_NODES = (8_000, 150_000)
# It may handle this many nodes for each second of search so far, and for one second more.
SIFTING_RATE = 800_000
# Where real time counts, it also stops after this share of those seconds.
SIFTING_SHARE = 0.35
# What one move of sifting costs where work is counted.
SIFTING_MOVE_SECONDS = 4e-4
# A sifted order is tried only if it leaves less than this share of the samples' nodes.
PROMISING = 0.75
