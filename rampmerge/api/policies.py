"""Our policies, for users to subclass or wrap."""

from controller.adaptive.policy import AdaptivePolicy as AdaptivePolicy
from controller.cooperative.policy import CooperativePolicy as CooperativePolicy
from controller.policies.index import IndexPolicy as IndexPolicy
