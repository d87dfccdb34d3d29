"""Site files, maps and line of sight."""
