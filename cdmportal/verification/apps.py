from django.apps import AppConfig
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate


def _finish_migrations(plan: object = None, **_: object) -> None:
    from cdmportal.verification.services.sign_off_records import freeze_cautions_of_older_reviews

    if plan is None:
        return  # Django also sends this signal after it has emptied a database.
    executor = MigrationExecutor(connection)
    # Today's models cannot read a database that was migrated only part of the way.
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        freeze_cautions_of_older_reviews()


class VerificationConfig(AppConfig):
    name = "cdmportal.verification"

    def ready(self) -> None:
        post_migrate.connect(_finish_migrations, sender=self)
