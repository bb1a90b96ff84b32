"""The verifier's own file on a review: the audit plan and the checklist."""
