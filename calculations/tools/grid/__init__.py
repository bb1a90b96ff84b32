"""A grid's operating, build and combined margins, after the CDM's grid emission factor tool (TOOL07)."""
