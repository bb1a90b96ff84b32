"""Stored files in a bucket. This needs the extra `server`."""

from storages.backends.s3 import S3Storage

from cdmportal.core.files import KeptForGood


class BucketStorage(KeptForGood, S3Storage):
    """S3 shows an object only once all of it has arrived."""
