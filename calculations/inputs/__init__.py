"""A project as the calculation takes it: settings, parameters, monitoring data and records."""
