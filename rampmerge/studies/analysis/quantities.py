"""The quantities of disruption that are predicted and realised, and when an HDV is disrupted."""

DISRUPTED = 0.1
"""The delay, s, or extra energy, m^2/s^3, at the AL's end from which an HDV counts as disrupted."""
QUANTITIES = {
    "delay": "Delay at M, s",
    "energy": "Energy to M, m²/s³",
    "delay_end": "Delay at the AL's end, s",
    "energy_end": "Energy to the AL's end, m²/s³",
}
"""The label of each field of `Disruption`."""
