"""Our policies, for users to subclass or wrap."""

from controller.policies.adaptive.policy import AdaptivePolicy as AdaptivePolicy
from controller.policies.cooperative.policy import CooperativePolicy as CooperativePolicy
from controller.policies.index import IndexPolicy as IndexPolicy
