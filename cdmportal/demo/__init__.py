"""The invented projects and logins that `serve --demo` installs."""
