"""Tank car design, investment and yard risk."""
