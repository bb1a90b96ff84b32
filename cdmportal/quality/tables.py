"""What the tables of the quality pages share."""

from cdmportal.core.tables import Text


def action_column(may_change: bool) -> dict[str, Text]:
    column = Text("Action", link="action_url", orderable=False, exclude_from_export=True)
    return {"action": column} if may_change else {}
