"""Real pan-tilt-zoom heads. A driver is imported only when a camera uses it; see `kinds`."""
