"""Files as people save them, turned into a project."""
