"""Review by a verifier, from submission to sign-off."""
