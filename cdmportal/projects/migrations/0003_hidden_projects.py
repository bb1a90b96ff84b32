from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("projects", "0002_channels_and_formulas")]

    operations = [migrations.AddField("project", "purge_after", models.DateTimeField(null=True))]
