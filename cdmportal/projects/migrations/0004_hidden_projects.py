from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("projects", "0003_parsed_fleets")]

    operations = [migrations.AddField("project", "purge_after", models.DateTimeField(null=True))]
