"""What keeps any policy safe: the safety filter, and the rules of the road."""
