from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("projects", "0002_channels_and_formulas"),
    ]

    operations = [
        migrations.AddField(
            model_name="upload",
            name="parsed_by",
            field=models.CharField(default="", max_length=40),
        ),
        migrations.AddField(
            model_name="upload",
            name="parsed_sha256",
            field=models.CharField(default="", max_length=64),
        ),
    ]
