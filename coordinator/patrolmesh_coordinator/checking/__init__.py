"""What the cameras of a site can see between them, before any of them runs."""
