"""The outline of each report: its headings, and the name by which a template includes each section."""

from collections.abc import Sequence

from cdmportal.reports.documents.document import Block, Document, Heading, Paragraph
from cdmportal.word_templates.declaration import COVER, EVERYTHING, Section

ANNEXES = (
    Section("checks", "Annex 1. Checks of the calculation"),
    Section("interpretations", "Annex 2. Interpretations of the methodology"),
    Section("evidence", "Annex 3. Evidence"),
)
MONITORING = (
    Section("", "A. The project"),
    Section("purpose", "A.1 Purpose and general description"),
    Section("location", "A.2 Location"),
    Section("participants", "A.3 Parties and participants"),
    Section("methodology", "A.4 Methodology and crediting period"),
    Section("", "B. Implementation and changes"),
    Section("implementation", "B.1 Implementation"),
    Section("changes", "B.2 Changes since registration"),
    Section("deviations", "B.3 Deviations from the monitoring plan"),
    Section("", "C. The monitoring system"),
    Section("organisation", "C.1 Organisation of the monitoring"),
    Section("quality_control", "C.2 Quality control and emergencies"),
    Section("meters", "C.3 Meters and calibrations"),
    Section("", "D. Data and parameters"),
    Section("fixed_data", "D.1 Data and parameters fixed ex ante"),
    Section("monitored_data", "D.2 Data and parameters monitored"),
    Section("recorded_values", "D.3 Recorded values"),
    Section("calculation", "E. Calculation of the emission reductions"),
    Section("baseline_emissions", "E.1 Baseline emissions"),
    Section("project_emissions", "E.2 Project emissions"),
    Section("leakage", "E.3 Leakage"),
    Section("reductions", "E.4 Emission reductions and credits"),
    Section("vintages", "E.5 Split by vintage"),
    Section("comparison", "E.6 Comparison with the ex ante estimate"),
    Section("years", "E.7 The accounting years"),
    Section("periods", "E.8 The periods so far", is_optional=True),
    Section("statement", "F. The participant's statement", is_optional=True),
    *ANNEXES,
)
DESIGN = (
    Section("", "A. The project"),
    Section("purpose", "A.1 Purpose"),
    Section("location", "A.2 Location"),
    Section("technology", "A.3 Technology"),
    Section("participants", "A.4 Parties and participants"),
    Section("funding", "A.5 Public funding"),
    Section("", "B. The methodology applied"),
    Section("applicability", "B.1 Methodology and applicability"),
    Section("boundary", "B.2 Project boundary"),
    Section("baseline", "B.3 Alternatives and the baseline scenario"),
    Section("investment", "B.4 Investment analysis"),
    Section("additionality", "B.5 Additionality"),
    Section("fixed_data", "B.6 Data and parameters fixed in advance"),
    Section("equations", "B.7 Equations"),
    Section("estimate", "B.8 Ex ante estimate"),
    Section("monitoring_plan", "B.9 Monitoring plan"),
    Section("", "C. Start and crediting period"),
    Section("dates", "C.1 Dates"),
    Section("renewal", "C.2 Renewal", is_optional=True),
    Section("environment", "D. Environmental impacts"),
    Section("stakeholders", "E. Local stakeholders"),
    Section("approvals", "F. Approval and authorisation"),
    *ANNEXES,
    Section("contacts", "Annex 4. Contacts"),
    Section("cash_flows", "Annex 5. Cash flows", is_optional=True),
    Section("plants", "Annex 6. Plants", is_optional=True),
)
VERIFICATION = (
    Section("summary", "1. Summary"),
    Section("team", "2. The team and its independence"),
    Section("", "3. Means of verification", "3. Means of validation"),
    Section("submission", "3.1 What was submitted"),
    Section("documents", "3.2 Documents reviewed"),
    Section("visits", "3.3 Site visits"),
    Section("interviews", "3.4 Interviews"),
    Section("checklist", "4. The checklist"),
    Section("sample", "5. Materiality and the sample", "5. The sample"),
    Section("assessment", "6. The emission reductions", "6. The design"),
    Section("findings", "7. Findings"),
    Section("technical_review", "8. Technical review"),
    Section("opinion", "9. Verification opinion", "9. Validation opinion"),
    Section("statement", "10. Certification statement", "10. Validation statement"),
    Section("sampled_values", "Annex 1. The sampled values"),
    Section("checks", "Annex 2. Checks of the calculation"),
    Section("evidence", "Annex 3. Evidence submitted"),
)


def is_notice(block: Block) -> bool:
    return isinstance(block, Paragraph) and block.style == "notice"


def sections_of(printed: Document, outline: Sequence[Section]) -> dict[str, list[Block]]:
    """Cut a report at the headings of its outline. Any lower heading stays in the section that it stands in."""
    found: dict[str, list[Block]] = {section.name: [] for section in outline if section.is_optional}
    current: list[Block] = []
    for block in printed.body:
        headed = (
            own for own in outline if isinstance(block, Heading) and own.is_headed(block.text, block.level)
        )
        if section := next(headed, None):
            current = found.setdefault(section.name, [])
        elif isinstance(block, Heading) and block.level == 1:
            raise LookupError(f"The outline of “{printed.title}” lacks “{block.text}”.")
        else:
            current.append(block)
    # Nothing of a report may get lost because its headings have changed and its outline has not.
    if found.pop("", None) or any(section.name not in found for section in outline if section.name):
        raise LookupError(f"The outline of “{printed.title}” does not match its headings.")
    cover: list[Block] = [block for block in printed.cover if not isinstance(block, Paragraph)]
    return {COVER.name: cover, **found, EVERYTHING.name: list(printed.body)}
