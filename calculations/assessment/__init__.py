"""The assessment of a project's design: its eligibility, baseline scenario, additionality and ex ante estimate."""
