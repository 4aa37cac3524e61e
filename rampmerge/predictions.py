"""The paper's prediction for a decision, in the terms in which runs are measured."""

from controller.cubic import cubic_energy
from controller.index import paper_disruption
from controller.parameters import Parameters
from controller.policy import Decision
from rampmerge.results import Disruption, Totals

_WHOLE = 2  # the paper's Appendix A: recovering after M costs as much as slowing before it


def predict(
    decision: Decision | None, p: Parameters
) -> tuple[Totals, dict[str, Disruption] | None]:
    """The totals, and the disruption of each HDV in sight. Empty unless a slot was chosen."""
    if decision is None or decision.target is None:
        return Totals(), None
    seen, speed = decision.seen, decision.target.merge_speed
    time = decision.target.merge_time - seen.time
    delays, energies = paper_disruption(seen, decision.target.slot(seen), time, speed, p)
    totals = Totals(
        merge_time=decision.target.merge_time,
        merge_speed=speed,
        av_energy=cubic_energy(p.control_zone - seen.position, seen.speed, time, speed),
        hdv_delay=sum(delays, 0.0),
        hdv_energy=sum(energies, 0.0),
        hdv_delay_end=_WHOLE * sum(delays, 0.0),
        hdv_energy_end=_WHOLE * sum(energies, 0.0),
    )
    return totals, {
        name: Disruption(delay, energy, _WHOLE * delay, _WHOLE * energy)
        for name, delay, energy in zip(seen.ids, delays, energies, strict=True)
    }
