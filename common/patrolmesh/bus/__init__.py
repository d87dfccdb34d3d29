"""The network between agents and tools. The only code that touches ZeroMQ, and the keys."""
