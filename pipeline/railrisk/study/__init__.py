"""Region, Study and Result: the one place where the stages meet."""
