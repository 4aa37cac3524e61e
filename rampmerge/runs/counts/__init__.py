"""Traffic from counts on the user's network, and how well a run meets them.

`survey` puts the counts on the network, `streams` and `route_flows` find the flows on routes that
meet them, and `vehicles` draws the vehicles. `conservation` and `coverage` warn of faults in the
counts. After the run, `comparison` sets it against the counts, and `misses` warns where it is off.
"""
