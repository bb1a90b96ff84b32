from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("core", "0002_sent_forms")]

    # Only the model's name changes. Its table stays as it is.
    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameModel("KeptAnswer", "IdempotencyRecord"),
                migrations.AlterModelTable("IdempotencyRecord", "core_keptanswer"),
            ]
        )
    ]
