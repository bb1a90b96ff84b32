"""The verification package: a submission's frozen files, under the hash of their manifest."""

MANIFEST_FORMAT = 1
MANIFEST, RESULT = "manifest.json", "result.json"
