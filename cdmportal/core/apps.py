from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules

from cdmportal.core.search import register_lookups


class CoreConfig(AppConfig):
    name = "cdmportal.core"

    def ready(self) -> None:
        # Each app's `tasks` module registers its kinds of job.
        autodiscover_modules("tasks")
        register_lookups()
