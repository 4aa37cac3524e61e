"""How a scene's first forecast fared, and why it may have missed."""

from collections.abc import Iterator

from rampmerge.reports.sentences.answer import counted, listed
from rampmerge.reports.tables.of_run import Result

_NEAR, _NEGLIGIBLE = 1 / 3, 0.05  # of the realised delay; s
_OFF_PLAN = 1.0  # s at M
_TOTALS = {
    "hdv_delay": "the delay at M",
    "hdv_energy": "the energy to M",
    "hdv_delay_end": "the delay at the AL's end",
    "hdv_energy_end": "the energy to the AL's end",
}


def forecast_verdict(result: Result) -> str:
    """Empty unless the forecast of delay is off by over a third, or an interval missed."""
    forecast, realised = result["first_forecast"], result["realised"]
    if not forecast or any(realised[name] is None for name in _TOTALS):
        return ""
    low, high = result["first_forecast_low"], result["first_forecast_high"]
    missed = [words for n, words in _TOTALS.items() if not low[n] <= realised[n] <= high[n]]
    real = realised["hdv_delay_end"]
    error = forecast["hdv_delay_end"] - real
    said = []
    if abs(error) > max(_NEAR * abs(real), _NEGLIGIBLE):
        said.append(
            f"The rollout's delay is {abs(error):.2f} s too {'high' if error > 0 else 'low'}."
        )
    if missed:
        whose = "Its" if said else "The rollout's"
        said.append(f"{whose} 90% interval missed {listed(missed)}.")
    if not said:
        return ""
    return " ".join((*said, f"At the first decision it could not know {listed(_unknown(result))}."))


def _unknown(result: Result) -> Iterator[str]:
    # Only a driver who was out of sight has an interval of no width.
    unseen = [h for h in result["hdvs"] if h["first_forecast_low"] == h["first_forecast_high"]]
    delayed = [d for h in unseen if (d := h["realised"]["delay_end"] or 0.0) > _NEGLIGIBLE]
    if delayed:
        yield f"of {counted(len(delayed), 'driver')} out of sight, who lost {sum(delayed):.2f} s"
    elif result["first_forecast"]["hdv_delay_end"] > _NEGLIGIBLE + _of_those_seen(result):
        yield "that nobody out of sight would be delayed"
    planned, driven = (result[key]["merge_time"] for key in ("first_forecast", "realised"))
    if result["k_star"] != result["k_realised"] or (planned and abs(planned - driven) > _OFF_PLAN):
        yield "that the AV would depart from its first plan"
    if result["user_actions"] or any(
        hdv.get("events") for hdv in result["scenario"].get("hdv", ())
    ):
        yield "what drivers would be told to do"
    yield "how near each driver will follow, since a gap shows only the most that it needs"


def _of_those_seen(result: Result) -> float:
    return float(sum(hdv["first_forecast"]["delay_end"] for hdv in result["hdvs"]))
