"""An organisation's own Word templates for its reports, which the portal checks and fills."""
