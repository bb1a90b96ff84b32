"""The sections that more than one report may print. Each function yields blocks of a document."""
