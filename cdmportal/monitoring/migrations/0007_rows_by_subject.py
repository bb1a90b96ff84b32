from django.db import migrations, models

STATE = ["removed_in", "staged_removal", "staged_addition"]


class Migration(migrations.Migration):
    dependencies = [("monitoring", "0006_staged_changes")]

    operations = [
        migrations.AddIndex(
            model_name="fuelrecord",
            index=models.Index(
                fields=["project", "fuel", "use", "is_analysis", "end", "start", *STATE],
                name="fuel_rows_by_subject",
            ),
        ),
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(fields=["project", "symbol", "end", "start", *STATE], name="readings_by_subject"),
        ),
    ]
