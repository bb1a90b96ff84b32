from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("monitoring", "0008_known_files"),
    ]

    operations = [
        migrations.AddField(
            model_name="savedmapping",
            name="is_inherited",
            field=models.BooleanField(default=True),
        ),
    ]
