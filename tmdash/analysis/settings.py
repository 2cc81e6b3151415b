"""The settings of the steady model and its events. docs/method.md says how they work together.

Traffic is handled as log(x + pad), so a height of 0.7 is a factor of two. A score counts usual deviations.
"""

MINUTE, HOUR, DAY = 60, 3600, 86400

# What is judged

FEWEST_READINGS = 24
"""With fewer there are no events. Where readings are hours apart, this many also stand in for a day."""
HISTORY_DAYS = 28
"""How far back the rhythm is learnt."""
LASTING_DAYS = 7
"""A change that has held for this long is the usual."""
PAD_OF_OWN_LEVEL, PAD_OF_MEAN_LEVEL = 0.05, 0.003
"""The pad, as shares of the flow's lower quartile and of the mean flow's. It gives zero a logarithm."""

# The baseline

SLOT_SECONDS = 15 * MINUTE
"""The rhythm's resolution."""
FEWEST_DAYS = 2.5
"""A daily rhythm is learnt from at least this many."""
SHORTEST_HABIT_SLOTS = 3
"""What is briefer stays an event, however punctual it is."""
LATE_SECONDS = 75 * MINUTE
"""A morning or an evening may be so early or late."""
ODD_DAY_COST = 6.0
"""A day is taken to be late or quiet only if that improves its fit by this many squared deviations."""
QUIETER_DAY = 0.15
"""A day's rise may be this share less than on the quietest such weekday before."""
DAY_OFF_LEEWAY = 0.5
"""On a day off, the rhythm may be wrong by this share of the rise that the day lacks."""
STEEP_HEIGHT = 0.25
"""Where the rhythm is more unsure than this, any value that it may have is usual."""
BEND_SECONDS, RETURN_SECONDS = 2 * HOUR, DAY
"""The baseline bends to follow traffic in the first time. Without readings it returns in the second."""

# The score

WANDER_SECONDS = (HOUR, 12 * HOUR)
"""How long each of a series' two wanderings remembers."""
LEAST_NOISE, LEAST_WANDERING = 0.015, 0.02
"""No series is taken to be steadier than this height, or to have a lesser share of that in a wandering."""
SLOW_RANGE = (0.15, 1.5)
"""The variance of the slow wandering, over that of the fast one."""
DRIFT, DRIFT_SECONDS = 0.1, 8 * HOUR
"""All traffic drifts smoothly by about this height in this time, as it does into a weekend."""
RAMPS = (0, 12, 36, 108, 324, 972)
"""The widths of a box's edges, in intervals."""
LEAST_SPREAD = 0.85
"""A short box's spread, over that which the process alone would give."""
SPREAD_RANGE = (0.65, 1.6)
"""A long box's spread, over a short one's. An incident would otherwise inflate it, and hide itself."""
SURE_HEIGHT = 2.5
"""However often a series bursts, that does not make a box of this height usual."""
SLOPE_DISCOUNT, STEP_DISCOUNT = 0.15, 0.1
"""Fewer sloping boxes and steps are tried than sharp boxes, so chance favours them less by this share."""

# The search

FLOW_BAR, GROUP_BAR = 6.3, 5.5
"""The least score of a box."""
LEAST_HEIGHTS, SURE_SCORE = (0.2, 0.62), 9.0
"""Of a brief box, and of one of half a day. A weekend is lower. Beyond that score, a lower box will do."""
NEAR_ORIGIN = 0.7
"""A flow's usual level is the median of the readings within this height of the level that it began at."""
FAR_OFF = 0.6
"""A box goes on while its flows stay this height from their level, and half of its own."""
LEVEL_SHARE = 0.6
"""A box counts in full if its readings are this share of its height away from the usual level."""
GROUP_CLIP = 5.0
"""No flow moves its group's series by more than this many of its deviations."""
GROUP_EVIDENCE, MOST_EVIDENCE_OF_A_FLOW = 8.0, 4.0
"""Log likelihood ratios: that which shows that a group's flows moved together, and the most from one."""
BRIEF_SECONDS = 6 * HOUR
"""A briefer box's readings are set aside. From a longer one only its height is taken, to look within it."""
MOST_ROUNDS = 8

# From boxes to events

STANDING_SHARE = 0.35
"""A box stands where all boxes together leave this share of its height."""
PAUSE_SECONDS, PAUSE_SHARE = 20 * MINUTE, 0.35
"""Boxes touch if the pause between them is at most this long, or this share of the shorter."""
LIKE_RATIO = 3
"""Boxes are of like length, or of like height, within this factor."""
REPEAT_RATIO, SAME_FLOWS_SHARE = 8, 0.75
"""A repeat is brief or lasts within this factor, and has this share of its change in the same flows."""
OUTAGE_SHARE = 0.1
"""Of the baseline, under which flows are down."""
SPIKE_SECONDS = 30 * MINUTE
"""A longer rise is a surge."""
SHIFT_SECONDS, SHIFT_IF_ONGOING_SECONDS = 20 * HOUR, 6 * HOUR
"""A change is a lasting one after this long, or after the shorter time if it has not ended."""
MOVED_SHARE = 0.3
"""Traffic has moved if the lesser of what rose and what fell is this share of the greater."""
CORE_SHARE = 0.85
"""If one burst, or the flows that are down, hold this share of an event's change, it is theirs alone."""
NETWORK_SHARE = 0.8
"""Flows that usually carry this much of the traffic are the whole network."""
MOST_EVENTS = 150
"""So many of a week are kept in each order."""

# Severity

MAJOR_SEVERITY = 10.0
SEVERITY_SCALE = 1.5
SCORE_CEILING = 25.0
"""Far beyond doubt, a higher score adds little."""
SHARE_POWER, HOURS_POWER, FLOWS_POWER = 0.28, 0.2, 0.18
"""Harm grows with the share of the network's traffic, with the hours up to a day, and with the flows."""
DROP_FACTOR, OUTAGE_FACTOR = 1.15, 2.0
"""Lost traffic does more harm than as much more of it."""
FULL_UTILISATION = 0.9
"""An event that takes a link this far has filled it, and is major. A mean this high hides fuller seconds."""
LEAST_SHARE_OF_LOAD = 0.1
"""An event has a part in a link's utilisation while its excess is over this share of the link's load."""

# Faults of measurement

IMPOSSIBLE_MULTIPLE = 100
"""No network carries this many times its usual total."""
FEW_FLOWS, IMPOSSIBLE_MULTIPLE_OF_FEW = 50, 1e7
"""One of fewer busy flows can, up to this multiple, unless many of them do so at once."""
LONG_GAP_SECONDS = HOUR
"""The readings beside so long a gap may be partial, and a large flow that is silent so long is named."""
LARGE_SHARE = 0.02
"""Of the network's traffic, from which a flow is large."""


def intervals_of_a_day(interval_seconds: int) -> int:
    return max(round(DAY / interval_seconds), FEWEST_READINGS)


# Quiet notes
# Work seldom begins and ends on an interval's border, and the search may put an edge an interval off.
EDGE_INTERVALS = 1
# So much of an expected change may lie on other flows, as the search adds some that merely stirred.
TRIFLING_SHARE = 0.1
