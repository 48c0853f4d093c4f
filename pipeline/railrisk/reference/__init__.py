"""Published figures, as data files that name their sources."""
