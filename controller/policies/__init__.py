"""The paper's policy and the baselines, and what all policies that choose a slot share."""
