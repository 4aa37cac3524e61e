"""The paper's equations and nothing else. A real road hands them its bounds."""
