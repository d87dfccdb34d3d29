"""A whole fleet on this machine: one agent process for each camera."""
