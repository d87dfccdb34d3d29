"""A fleet as text: a live screen for a terminal, and plain lines for a pipe or a log."""
