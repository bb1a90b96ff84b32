from django.core.management import BaseCommand, CommandError, CommandParser

from calculations.common.formatting import counted
from cdmportal.core import audit
from cdmportal.core.models import SITE, AuditEntry, AuditHead
from cdmportal.projects.models import Project


class Command(BaseCommand):
    help = "Check every chain of the audit trail, and print its last hash or its first fault."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--project", type=int, metavar="ID", help="only this project's chain")
        parser.add_argument(
            "--expect",
            action="append",
            default=[],
            metavar="HASH",
            help="a hash noted earlier, which a sound chain must still hold; may be repeated",
        )

    def handle(self, *, project: int | None, expect: list[str], **_: object) -> None:
        chains = {
            SITE,
            *Project.objects.values_list("pk", flat=True),
            *AuditHead.objects.values_list("chain", flat=True),
            *AuditEntry.objects.values_list("chain", flat=True).distinct(),
        }
        if project is not None and project not in chains:
            raise CommandError(f"There is no project {project}.", returncode=2)
        verdicts = {chain: audit.check(chain) for chain in (sorted(chains) if project is None else [project])}
        for chain, verdict in verdicts.items():
            sound = f"Sound up to its last entry, {verdict.length}. {verdict.hash}".strip()
            self.stdout.write(f"{f'Project {chain}' if chain else 'Site'}: {verdict.fault or sound}")
        faults = sum(bool(verdict.fault) for verdict in verdicts.values())
        for noted in expect:
            entry = AuditEntry.objects.filter(hash=noted.strip().lower(), chain__in=verdicts).first()
            if not entry or entry.position > verdicts[entry.chain].length:
                self.stdout.write(f"No sound chain holds {noted}: one has been rewritten or cut since.")
                faults += 1
        if faults:
            raise CommandError(f"The audit trail has {counted(faults, 'fault')}.")
