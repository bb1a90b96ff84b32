"""Quality control: meters, deviations, evidence, coverage and what falls due."""
