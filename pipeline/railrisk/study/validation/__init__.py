"""The papers' published values, recomputed through the product's own code."""
