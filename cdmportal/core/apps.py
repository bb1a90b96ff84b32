from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class CoreConfig(AppConfig):
    name = "cdmportal.core"

    def ready(self) -> None:
        # Each app's `tasks` module registers its kinds of job.
        autodiscover_modules("tasks")
