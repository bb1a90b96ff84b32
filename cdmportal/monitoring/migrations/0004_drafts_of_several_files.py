"""This stands apart from the migration before it, because PostgreSQL cannot alter a table that has just been updated."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("monitoring", "0003_remembered_answers")]

    operations = [
        migrations.RemoveConstraint("savedmapping", "one_mapping"),
        # A restore goes back through this migration, and the columns then need a default.
        migrations.AlterField("savedmapping", "layout", models.CharField(default="", max_length=64)),
        migrations.AlterField("draft", "layout", models.CharField(default="", max_length=64)),
        migrations.RemoveField("savedmapping", "layout"),
        migrations.RemoveField("draft", "layout"),
        migrations.AddField("draft", "further_files", models.JSONField(default=list)),
        migrations.AddField("draft", "decisions", models.JSONField(default=dict)),
    ]
