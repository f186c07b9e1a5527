"""The tuned values of the default iteration. They are read at each use, so that a script can vary them.

The paper's own values stand beside its algorithms.
"""

# The starting points.
START_ACCURACY = 1e-4  # of the two least-squares solves, which only seed a heuristic
START_BOX = 1e-2  # x is taken to be at least this share of the median box, since b may be zero
LEAST_SHIFT = 1e-3  # in units of the sizes of x and z
FAR_SLACK = 1e3  # a slack this many times the iterate's size belongs to a bound that is there for safety
WARM_DISTANCE = 4.0  # from the bounds, as a multiple of the residuals, which measure how much the problem has changed
LEAST_WARM_DISTANCE = 1e-8  # even an exact solution is moved this far inside

# Centring and step lengths.
SIGMA_SHARE, MOST_SIGMA = 0.3, 0.15  # Mehrotra's sigma judges by the affine step, and the correctors go much further
LEAST_SIGMA = 1e-4
SLOW_SIGMA = 0.3  # the least sigma once mu is as small as the tolerance needs, so that the residuals can catch up
NEAREST_BOUNDARY = 0.9999  # tau follows 1 - sigma up to this, which makes the last iterations superlinear

# The relaxed ratio test of an LP. vectors.py has the values by which an overstepped pair is put back.
RELAXED_BOUNDS = 20_000  # with fewer, the bounds that block a step are no small share, and their residuals cost more
BLOCKED = 0.6  # it is used when the geometric mean of the affine steps is below this,
RELAXED_GAP, RELAXED_TOLS = 1e-3, 100.0  # and complementarity is above the first, and the second times tol
LEEWAY = 500.0  # times mu: what one overstepped bound may cost, at the typical size of a multiplier
LONGEST_RELAXED = 0.85  # step. Where there is no interior, a residual that vanishes before mu blows the multipliers up
JAM_STEPS, JAM_LENGTH, JAM_RISE = 3, 0.01, 10.0  # it is given up after so many steps this short, or this rise of mu,
RETREAT = 1e3  # and the best iterate is recentred to this multiple of the least mu, which outweighs the shifts
RETREATS = 2  # in a run. Each delays the verdict on an infeasible model

# Centrality correctors.
GOOD_STEP = 0.9  # needs none
STRETCH, REACH = 1.5, 0.4  # one aims for steps of STRETCH times the present ones plus REACH
GAIN = 0.05  # and is followed by another if it achieves this share of what it aimed to add

# Targets for the residuals.
FINAL = 0.03  # of tol: no solve needs to leave less of an error than this
ROUND_OFF = 1e-15  # of the sizes: no solve can leave less
USELESS = 300.0  # a direction that misses its tolerance by this factor would add to the residuals

# Regularization, in units of the sizes.
FIRST_PENALTY, LEAST_PENALTY = 1e-6, 1e-9
MOST_GROWTH = 100.0  # beyond this, x is running along a direction of recession rather than finding its size
# TILT moves from one penalty to the other when a step leaves NOTICED of a residual, and that error is MATTERS of
# complementarity and LOPSIDED times what it leaves of the other. An error in a row may be 1e4 times that in the norms.
TILT, NOTICED, MATTERS, LOPSIDED, MOST_TILT = 4.0, 1e-3, 1e-4, 100.0, 1e-4
MOST_SHARES = (10.0, 1e4)  # that this gives delta and rho. A large delta lets go of the rows whose terms are small
RISE, MOST_DELTA, MOST_PRODUCT = 10.0, 100.0, 1e-2  # of rho delta after an unstable solve; delta's share; the last try
EASED_PENALTY = 1e-7  # up to which both rise after a solve that needed much refinement

# The one-sided finish.
CLOSED = 1.0  # times tol: the complementarity at which it begins
ONE_SIDED_PENALTY, ONE_SIDED_PRODUCT = 1e-14, 1e-17  # the smaller penalty, and rho delta
ONE_SIDED_ACCURACY = 1e-3  # of the residual
ONE_SIDED_GAIN = 0.5  # the share of it that a step must remove. With less, blocked steps can come by the hundred
ONE_SIDED_FRACTION = 0.99  # of the way to the boundary
# Above EARLY in complementarity, a step must remove EARLY_GAIN. If it cannot, EARLY_PAUSE ordinary steps follow.
EARLY, EARLY_GAIN, EARLY_PAUSE = 1e-8, 0.9, 4

# Stagnation control.
HELD = 0.3  # a penalty holds a residual if a full step would leave this share of it
DROP, MOST_DROP = 0.03, 1e-16  # the factor on it if that is the largest error, and the least product of such factors

# Recentring, once in a run: after CRAWL_STEPS steps below CRAWL_LENGTH, mu rises by CRAWL_RISE.
CRAWL_STEPS, CRAWL_LENGTH, CRAWL_RISE = 3, 0.3, 1e3
CRAWL_GROWTH = 1.1  # of the slacks or the multipliers meanwhile. Without it a run is merely slow, and would lose

# The active-set finish.
CURVED = 1 / 3  # of the columns must have curvature. With fewer, the optimum is nearly a vertex, and often degenerate
FEW_BOUNDS, FEW_ROWS = 1000, 0.1  # a cold start is worth a try with few bounds, or few rows to a column
NEAR = 1e-2  # later tries wait for this complementarity,
BACK_OFF = 1e-4  # or this share of the last failure's,
SETTLED, SETTLED_SHARE = 10, 3e-3  # and for a guess that has changed in no more bounds than this, plus this share
FACE_ROUNDS = 8
FEW_CHANGES, SHRINK = 20, 0.5  # a round that changes more bounds must change at most this share of the last one's
FACE_STALLS = 2  # rounds that may change no fewer bounds than the one before
FACE_RHO, FACE_DELTA = 1e-10, 1e-11
FACE_NOISE = 1e-11  # what a solve may leave, and how far a sign may be wrong
FACE_REFINEMENTS = 4  # a wrong guess may make the system singular, and is not worth more

# When to propose a verdict, and when to give up.
NEARLY = 30  # the estimates differ from the errors on the user's model, so a point this much short is proposed
EXACT = 1e-12  # so is one whose scaled residual is this small: the estimate may be all round-off, which is forgiven
SCALED_SLACK = 10  # the scaled errors only guard against a model whose units make any point pass
LAST_SLACK = 100  # times SCALED_SLACK, once nothing more can be had
STALLED = 0.9  # a residual that keeps this share of itself may be held up by infeasibility
SURGE = 100  # divergence takes this growth since the start, and as much in one iteration unless a residual is stuck
PROGRESS = 0.9  # a measure has progressed when it falls to this share of its last low
DEEPEST = 1e-22  # a run whose complementarity is smaller only stirs its round-off
PATIENCE = 12  # iterations without progress before giving up
MU_MARGIN = 1e-3  # of the mu that the tolerance needs
LEAST_DUAL, LEAST_OBJECTIVE = 1e-6, 1e-3  # what stands in for the 1 in the scaled errors, as shares of the sizes
