"""The storage for files in an S3 bucket. It needs the extra `server`."""

from storages.backends.s3 import S3Storage

from cdmportal.core.files import NeverDeleteMixin


class BucketStorage(NeverDeleteMixin, S3Storage):
    """S3 shows an object only once all of it has arrived."""
