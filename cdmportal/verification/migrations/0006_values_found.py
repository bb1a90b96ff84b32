import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0004_long_jobs'),
        ('verification', '0005_freeze_signed_off_reviews'),
    ]

    operations = [
        migrations.AddField(
            model_name='analysis',
            name='added',
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name='analysis',
            name='misstatement',
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name='analysis',
            name='misstatement_job',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='core.job'),
        ),
        migrations.AddField(
            model_name='samplecheck',
            name='found_number',
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name='samplecheck',
            name='found_unit',
            field=models.CharField(blank=True, max_length=100),
        ),
        migrations.AddField(
            model_name='samplecheck',
            name='has_evidence',
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name='samplecheck',
            name='made_on',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='verification.submission'),
        ),
        migrations.AddField(
            model_name='samplecheck',
            name='note',
            field=models.CharField(blank=True, max_length=300),
        ),
    ]
