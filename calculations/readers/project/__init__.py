"""Read the project file: `project.toml` and the tables that it names."""
