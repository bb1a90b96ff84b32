"""What the routes of the REST API share. Each app has its own routes in its `api` module."""
