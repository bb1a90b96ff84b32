"""A saved mapping held a digest of its file's headings. It now holds the headings, which a draft still has."""

import gzip
import json

from django.core.files.storage import default_storage
from django.db import migrations, models


def _columns_of(draft):
    sha256 = draft.content_sha256
    try:
        with default_storage.open(f"{sha256[:2]}/{sha256}") as stored:
            sheets = json.loads(gzip.decompress(stored.read()))["sheets"]
    except (OSError, EOFError, ValueError):
        # The answers about columns and words still hold. Those about the whole file will be asked again.
        return []
    return [[sheet["name"], column["position"], column["text"]] for sheet in sheets for column in sheet["columns"]]


def keep_headings(apps, schema_editor):
    drafts = apps.get_model("monitoring", "Draft").objects.select_related("upload").order_by("pk")
    for mapping in apps.get_model("monitoring", "SavedMapping").objects.all():
        if draft := drafts.filter(project_id=mapping.project_id, layout=mapping.layout).last():
            mapping.file_name, mapping.columns = draft.upload.name, _columns_of(draft)
            mapping.save(update_fields=["file_name", "columns"])


class Migration(migrations.Migration):
    dependencies = [("monitoring", "0002_analyses")]

    operations = [
        migrations.AddField("savedmapping", "kind", models.CharField(default="table", max_length=20)),
        migrations.AddField(
            "savedmapping", "file_name", models.CharField(default="an earlier file", max_length=500)
        ),
        migrations.AddField("savedmapping", "columns", models.JSONField(default=list)),
        migrations.RunPython(keep_headings, migrations.RunPython.noop),
    ]
