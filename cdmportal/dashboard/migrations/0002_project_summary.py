import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    """The rows are worked out from other tables, so the table starts empty and the dashboard fills it again."""

    dependencies = [("dashboard", "0001_initial")]

    operations = [
        migrations.DeleteModel("Standing"),
        migrations.CreateModel(
            name="ProjectSummary",
            fields=[
                (
                    "project",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="summary",
                        serialize=False,
                        to="projects.project",
                    ),
                ),
                ("trail_length", models.PositiveIntegerField()),
                ("open_runs", models.PositiveIntegerField()),
                ("epoch", models.CharField(max_length=100)),
                ("name", models.CharField(max_length=200)),
                ("is_demo", models.BooleanField()),
                ("state", models.CharField(max_length=40)),
                ("urgency", models.PositiveSmallIntegerField(null=True)),
                ("is_counted", models.BooleanField()),
                ("ER", models.FloatField(null=True)),
                ("credits", models.FloatField(null=True)),
                ("by_year", models.JSONField()),
                ("first_due", models.DateField(null=True)),
                ("due_count", models.PositiveIntegerField()),
                ("stored_details", models.JSONField()),
            ],
            options={
                "verbose_name_plural": "project summaries",
                "db_table": "dashboard_standing",
                "indexes": [
                    models.Index(fields=["name", "project"], name="dashboard_s_name_28bb5e_idx"),
                    models.Index(fields=["urgency", "name", "project"], name="dashboard_s_urgency_80096f_idx"),
                    models.Index(fields=["first_due", "project"], name="dashboard_s_first_d_3d2b08_idx"),
                ],
            },
        ),
    ]
