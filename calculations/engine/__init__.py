"""From a project to its result, for any methodology: years, periods, credits and checks."""
