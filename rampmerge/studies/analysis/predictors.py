"""Whose predictions are shown. A run's page reads this too, so it imports nothing heavy."""

PREDICTORS = {
    "predicted": ("Paper", "first decision"),
    "first_forecast": ("Ours", "first decision"),
    "zero": ("Always zero", "first decision"),
    "constant": ("Best constant", "first decision"),
    "predicted_room": ("Room", "first decision"),
    "predicted_driven": ("Paper", "plan driven"),
    "forecast": ("Ours", "last plan before any reaction"),
}
"""The prefix of each predictor's columns, its name in `Study.accuracy`, and its moment."""
CLOSED_FORM, ROOM_FORMULA, ROLLOUT = "Closed form", "Room formula", "Rollout"
METHODS = {"Paper": CLOSED_FORM, "Room": ROOM_FORMULA, "Ours": ROLLOUT}
"""What figures and tables call them, since those go into other people's papers."""

DISRUPTED = 0.1
"""The delay, s, or extra energy, m^2/s^3, at the AL's end from which an HDV counts as disrupted."""
QUANTITIES = {
    "delay": "Delay at M, s",
    "energy": "Energy to M, m²/s³",
    "delay_end": "Delay at the AL's end, s",
    "energy_end": "Energy to the AL's end, m²/s³",
}
