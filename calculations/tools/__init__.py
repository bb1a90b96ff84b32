"""The CDM tools that several methodologies share."""
