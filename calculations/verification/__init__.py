"""What a verifier works with: the sample of values, the ranking of inputs, and the package."""
