"""The paper's equations and nothing else. Callers pass in the bounds that a real road adds."""
