"""The guided assessment of a crediting period's design."""
