"""The list of projects and each project's overview, which span the other apps."""
