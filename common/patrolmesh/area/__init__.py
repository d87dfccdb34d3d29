"""A floor of cells: regions, the rules that share it, and its tour."""
