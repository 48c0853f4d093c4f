"""Pure numbers: release rates, scenarios, F-N curves and uncertainty."""
