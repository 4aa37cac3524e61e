"""Every tuned constant of the model, with its symbol in the equations of docs/cooperative.md."""

SETTLING = 4.0  # T_s, s: the least time in which the AV means to close a gap
DROPPING = 15.0  # T_d, s: the time in which a driver drops back
PATIENCE = 3.0  # T_p, s: the wait after which a refusal is believed, and the AV's delay weighs more
SPARE = 1.1  # s_0, m: clear road on top of what the safety filter asks for
ZIPPER_LEAD = 70.0  # Z, m before M at which the AV means to be in its gap at a zipper
STOPPING = 3.3  # b, m/s^2: the braking that a plan may need
PLATOON = 2.0  # h_p, s: the clear road within which a driver follows the one ahead
PASSED_ON = 0.7  # kappa: the share of a leader's change of speed that its follower expects to copy
ACCEPTED = 0.5  # phi: the share of its usual gap that a driver accepts for a moment
LEAST_SLACK = 0.6  # sigma_0, s: the least spare time that is reckoned with in each gap
DRIFT = 0.25  # d, m/s: how fast a predicted gap grows uncertain
COURTESY = 0.4  # q_0: the chance that a driver makes room, before any has been asked
FAILURE = 30.0  # F: the price of missing a gap on an empty road
DIP = 3.5  # D: the share of that price for a trajectory that dips to a stand
HYSTERESIS = 0.5  # H: what another slot must save
