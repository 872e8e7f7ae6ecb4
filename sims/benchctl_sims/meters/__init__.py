"""Power meters: one sensor model, and a dialect for each maker."""
