"""Notices in the portal, and the mail that repeats them."""
