from importlib import import_module

from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "cdmportal.accounts"

    def ready(self) -> None:
        import_module("cdmportal.accounts.signals")
