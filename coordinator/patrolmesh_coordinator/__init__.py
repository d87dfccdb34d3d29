"""Tools around a fleet. They decide nothing for it. Internal to the `patrolmesh` command."""
