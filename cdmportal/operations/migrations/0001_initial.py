from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Pulse',
            fields=[
                ('name', models.CharField(max_length=300, primary_key=True, serialize=False)),
                ('queue', models.CharField(blank=True, max_length=20)),
                ('processes', models.PositiveIntegerField(default=0)),
                ('seen', models.DateTimeField()),
            ],
        ),
    ]
