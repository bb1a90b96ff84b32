"""Calculate grid emission factors from a fleet, for all the projects of an organisation."""
