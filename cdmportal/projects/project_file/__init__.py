"""Projects as files, out of the portal and back in."""
