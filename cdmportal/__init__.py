"""The portal. Importing this package starts nothing, so that `cdmportal calculate` needs no Django."""
