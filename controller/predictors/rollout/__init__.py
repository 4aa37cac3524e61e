"""The rollout: a prediction made by simulating many possible futures of the merge."""
