from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("monitoring", "0004_drafts_of_several_files")]

    # The files that are stored already get null, so that the next run reads them again.
    operations = [
        migrations.AddField("seriesfile", "refusals", models.JSONField(null=True)),
        migrations.AlterField("seriesfile", "refusals", models.JSONField(default=list, null=True)),
    ]
