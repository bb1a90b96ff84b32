"""The verifier's working papers for a review: the audit plan and the checklist."""
