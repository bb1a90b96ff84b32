from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("core", "0003_idempotency_record")]

    operations = [migrations.AddField("job", "is_long", models.BooleanField(db_default=False, default=False))]
