"""The small numbers that stand for names inside records."""

import math

NEVER = math.inf
NOBODY = -1
NO_LIMIT = 2**31 - 1
#: Times that differ by less than this differ only by rounding.
ROUNDING_S = 1e-6

# A train's phase.
EXPECTED, QUEUED, STANDING, RUNNING, FINISHING, GONE = range(6)
PHASES = ("expected", "queued", "standing", "running", "finishing", "gone")

# Types of station track. A train that fits one type fits every lower one too.
MAIN, PLATFORM_LOOP, PLAIN_LOOP = range(3)
TRACK_TYPES = 3
NO_TYPE = -1

# How far a running train has got with entering the station ahead.
EN_ROUTE, BEHIND, OUTSIDE, ADMITTED, STARTING, BRAKING = range(6)

# Why a train waits. The log uses these, and the four kinds after them.
GO, OPPOSING, FOLLOWING, NO_TRACK, UNSAFE, MAINTENANCE, FAILURE, PRAYER, MEET, HELD = range(10)
ARRIVAL_GAP, VEHICLE, CONNECTION, STOPPING_LOSS, ADVISED, LOOP_LOSS, RESTRICTED = range(10, 17)
PRAYED, MISSED_PRAYER, FAILED_PART, SPEED = range(17, 21)
OWN_REASON = 100  # From here on, the reasons that a user's agents give.
REASONS = (
    "",
    "opposing train",
    "train ahead",
    "no track",
    "deadlock prevention",
    "maintenance",
    "failure",
    "prayer",
    "held for a meet",
    "held",
    "arrival gap",
    "vehicle",
    "connection",
    "braking and starting",
    "advised speed",
    "slow loop",
    "speed restriction",
)

#: The answer to a request: a reason, the train that causes it, and when to ask again.
Verdict = tuple[int, int, float]
GRANTED: Verdict = (GO, NOBODY, NEVER)

# What a directive in a plan does.
SET_RULE, SHIFT, PLAN_PRAYER, WAIT_FOR, HOLD_UNTIL, ENTER_AFTER, DELAY = range(7)
PATIENCE, MEETS_FROM, SET_PARAMETER, FORMULA, ALLOW_DELAY, NETWORK, HOLDS_FROM = range(7, 14)
ARRIVE_AFTER = 14
