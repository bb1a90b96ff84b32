"""What each route needs, in a module for each app.

A module has sets of route names, or of names with a method (see `NEEDS` in test_permissions).
Its `arguments(world)`, if it has one, makes
what the routes work on and returns their arguments: by argument, or a dictionary under a route's own name.
"""
