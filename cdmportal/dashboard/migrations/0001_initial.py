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
                ('name', models.CharField(max_length=200)),
                ('is_demo', models.BooleanField()),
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
            options={
                'indexes': [models.Index(fields=['name', 'project'], name='dashboard_s_name_28bb5e_idx'), models.Index(fields=['urgency', 'name', 'project'], name='dashboard_s_urgency_80096f_idx'), models.Index(fields=['first_due', 'project'], name='dashboard_s_first_d_3d2b08_idx')],
            },
        ),
    ]
