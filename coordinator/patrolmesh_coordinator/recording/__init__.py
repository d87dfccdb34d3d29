"""Recordings of a fleet: writing, reading, replaying and exporting them."""
