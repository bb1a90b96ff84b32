import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('projects', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Standing',
            fields=[
                ('project', models.OneToOneField(db_constraint=False, on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='standing', serialize=False, to='projects.project')),
                ('trail_length', models.PositiveIntegerField()),
                ('open_runs', models.PositiveIntegerField()),
                ('epoch', models.CharField(max_length=100)),
                ('stamp', models.BigIntegerField()),
                ('state', models.CharField(max_length=40)),
                ('urgency', models.PositiveSmallIntegerField(null=True)),
                ('counts', models.BooleanField()),
                ('ER', models.FloatField(null=True)),
                ('credits', models.FloatField(null=True)),
                ('by_year', models.JSONField()),
                ('first_due', models.DateField(null=True)),
                ('due_count', models.PositiveIntegerField()),
                ('shown', models.JSONField()),
            ],
        ),
    ]
