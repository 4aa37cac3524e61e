"""The declaration of each predictor of disruption. No other file lists them.

A study's columns are in this order, so add a new predictor at the end. Then run
`python docs/make_predictors.py`, which rewrites the manual's table.
"""

from controller.predictors import closed_form, room_formula
from controller.predictors.predictor import FIRST_DECISION, Predictor
from controller.predictors.rollout import prediction as rollout

PREDICTORS = (
    Predictor(
        prefix="predicted",
        label="Closed form",
        predict=closed_form.for_first_plan,
        description="The closed form is the paper's formula, which is zero unless the AV merges "
        "slower than its follower.",
        av_figures=("merge_time", "merge_speed", "av_energy", "av_time_end", "av_energy_end"),
        needs_counterfactuals=False,
        accuracy_name="Paper",
        aftermath_name="paper",
    ),
    Predictor(
        prefix="forecast",
        label="Rollout",
        predict=rollout.before_any_reaction,
        description="Under the adaptive policy, the rollout also simulates the merge from the last "
        "plan before any driver can react to the AV.",
        moment="last plan before any reaction",
        has_interval=True,
        av_figures=("merge_time", "merge_speed"),
        accuracy_name="Ours",
    ),
    Predictor(
        prefix="first_forecast",
        label="Rollout",
        predict=rollout.at_first_decision,
        description="The rollout simulates many possible futures of the merge, each with the AV "
        "and without it.",
        has_interval=True,
        av_figures=("merge_time", "merge_speed"),
        accuracy_name="Ours",
        aftermath_name="rollout",
    ),
    Predictor(
        prefix="predicted_driven",
        label="Closed form",
        predict=closed_form.for_last_plan,
        description="The closed form is evaluated again for the last plan, which the AV drove "
        "to M.",
        moment="plan driven",
        av_figures=("merge_time", "merge_speed", "av_energy"),
        is_stored_per_hdv=False,
        accuracy_name="Paper",
    ),
    Predictor(
        prefix="predicted_room",
        label="Room formula",
        predict=room_formula.for_first_plan,
        description="The room formula adds the room that the follower needs to the paper's "
        "formula.",
        accuracy_name="Room",
        aftermath_name="room",
    ),
)

AT_FIRST_DECISION = tuple(each for each in PREDICTORS if each.moment == FIRST_DECISION)
SIDE_BY_SIDE = tuple(sorted(AT_FIRST_DECISION, key=lambda each: each.has_interval))
"""The predictors at the first decision as tables show them: those with an interval come last."""
LATER = tuple(
    sorted(
        (each for each in PREDICTORS if each.moment != FIRST_DECISION),
        key=lambda each: each.has_interval,
    )
)
"""The other predictors, likewise with those that have an interval last."""
