"""Driving by a trained agent, which the rival `ppo` and the Gymnasium environments share."""
