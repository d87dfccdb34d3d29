"""One camera: a Node on the bus, and the head it moves. Internal to `patrolmesh-agent`."""
