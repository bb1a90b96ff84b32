from collections.abc import Iterable

from django.template.defaultfilters import filesizeformat

from cdmportal.core.tables import Table, Text
from cdmportal.reports.models import Export


def exports_table(exports: Iterable[Export]) -> Table:
    columns = {
        "name": Text("File", link="url", wide=True),
        "run": Text("From"),
        "size": Text("Size", orderable=False),
        "user": Text("Made by"),
        "made": Text("Made"),
    }
    rows = (
        {
            "name": export.name,
            "url": export.get_absolute_url(),
            "run": str(export.run),
            "size": filesizeformat(export.size),
            "user": str(export.job.user),
            "made": export.job.finished,
        }
        for export in exports
    )
    return Table("made", "Files made so far", columns, rows, empty="None yet.")
