"""The passive observer: it listens to the cameras, and tells them nothing."""
