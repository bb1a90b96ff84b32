"""The base classes and helpers of the REST API. Each app has its own routes in its `api` module."""
