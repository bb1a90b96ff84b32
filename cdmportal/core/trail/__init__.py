"""The audit trail's pages, and the command that checks it."""
