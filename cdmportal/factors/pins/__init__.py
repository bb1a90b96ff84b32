"""Which version of the default factors a project, and each of its crediting periods, is calculated with."""
