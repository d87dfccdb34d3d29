"""What cameras say to each other, and the `Node` that says it. No I/O, no clock."""
