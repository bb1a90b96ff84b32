"""Before the first credit: eligibility, the baseline scenario, additionality and the estimate."""
