"""The versions of the default factors, and the draft of the next one."""
