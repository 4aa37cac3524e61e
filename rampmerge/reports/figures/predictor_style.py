"""The colour and the marker of each predictor, which are the same in every figure."""

from itertools import cycle

from controller.predictors.registry import AT_FIRST_DECISION
from rampmerge.reports.figures import style

_COLOURS = style.PAPER, style.OURS, style.GREEN, style.SKY, style.HDV, style.FAINT

COLOURS = dict(zip(AT_FIRST_DECISION, cycle(_COLOURS)))
MARKERS = dict(zip(AT_FIRST_DECISION, cycle("^osDvPX")))
