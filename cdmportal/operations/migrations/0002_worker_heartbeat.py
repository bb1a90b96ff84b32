from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("operations", "0001_initial")]

    # Only the model's name changes. Its table stays as it is.
    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameModel("Pulse", "WorkerHeartbeat"),
                migrations.AlterModelTable("WorkerHeartbeat", "operations_pulse"),
            ]
        )
    ]
