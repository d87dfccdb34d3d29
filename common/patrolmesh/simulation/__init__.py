"""Many Nodes on a seeded, faulty network."""
