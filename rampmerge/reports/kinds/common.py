"""The notes and sections that several kinds of report share."""

from controller.predictors.registry import SIDE_BY_SIDE
from rampmerge.reports.report import Paragraph, Section, Verbatim, if_any_rows, note, section
from rampmerge.reports.sentences.answer import Answer
from rampmerge.reports.tables.of_restrictions import restrictions
from rampmerge.reports.tables.of_run import Result

RISKS_NOTE = note(
    "TTC is the time to collision, DRAC the deceleration to avoid a crash, and PET the "
    "post-encroachment time. A conflict is a pair of vehicles with a TTC under 1.5 s or a DRAC "
    "over 3.4 m/s², and a pair of an AV and a person counts for both. A dash means that there was "
    "none to measure, or that the figure was not stored."
)
PREDICTORS = " ".join(predictor.description for predictor in SIDE_BY_SIDE)
BRANCHES = (
    "What is realised is summed over the drivers behind the AV in the control zone, against a "
    "branch of the run without that AV. The placebo compares two such branches that differ only "
    "in their random numbers, and so shows what chance alone does to one merge's figure."
)
MARGIN = "A margin is the distance left over beyond the headway that the paper asks for."
AVS_WITHOUT_CONTROL = "Without control, the AVs are the same vehicles, left to their drivers."
PREDICTED_AND_REALISED = "Predicted against realised disruption"


def terms(*, is_traffic: bool) -> Paragraph:
    """The definitions that a page opens with."""
    if is_traffic:
        whose = ", per vehicle, where time is its delay against its desired speed"
    else:
        whose = (
            ": the AV's own to the AL's end, and what it adds for the HDVs, which is their "
            "disruption"
        )
    return note(
        "An autonomous vehicle (AV) comes down a ramp, and joins human-driven vehicles (HDVs) at "
        "the merging point M. The acceleration lane (AL) is the shared road after M. Slot k is "
        "the gap ahead of HDV number k, counted from the front. Energy is the integral of half "
        f"the squared acceleration. Cost is alpha × time + (1 − alpha) × energy{whose}.",
        anchor="terms",
    )


def answer_in_lines(answer: Answer) -> Verbatim:
    """The answer with a line to each sentence, so that a script can search it."""
    return Verbatim("\n".join((answer.lead, *answer.alarms, *answer.more)))


def restrictions_section(run: Result) -> Section:
    """The limits and refusals that changed what a run's policy asked for."""
    explanation = note(
        "An AV drives the acceleration that its policy asks for unless a limit changes it, and "
        "begins a lane change unless that is refused. Each step counts for the last limit that "
        "acted in it. “One step”, in the manual's page on the architecture, defines each name."
    )
    table = restrictions(run).named("restrictions")
    return if_any_rows(section("Where the policy was overruled", table, explanation))
