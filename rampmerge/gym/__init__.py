"""Reinforcement learning: a Gymnasium environment, and a trained agent as a policy."""
