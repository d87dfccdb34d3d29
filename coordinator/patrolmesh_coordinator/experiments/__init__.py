"""The thesis's experiments, under its own model of one instant exchange at a time."""
