"""The demo's users and projects. All of them are invented."""
