"""The verification or validation report and its own sections."""
