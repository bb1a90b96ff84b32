import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    """Rename two models. Their tables stay as they are."""

    dependencies = [("verification", "0001_initial")]

    operations = [
        migrations.AlterModelTable("tick", "verification_tick"),
        migrations.AlterModelTable("trial", "verification_trial"),
        migrations.RenameModel("Tick", "SampleCheck"),
        migrations.RenameModel("Trial", "WhatIf"),
        *(
            migrations.AlterField(
                model,
                "submission",
                models.ForeignKey(
                    on_delete=django.db.models.deletion.PROTECT,
                    related_name=related_name,
                    to="verification.submission",
                ),
            )
            for model, related_name in (("samplecheck", "sample_checks"), ("whatif", "what_ifs"))
        ),
    ]
