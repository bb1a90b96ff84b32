"""Projects, their periods and parameters, and the fleets that they are measured against."""
