"""This is the narrative of the demo's verified project. The plant, its people and its procedures are invented."""

from calculations.common.periods import Span
from calculations.readers.project.narratives import NarrativeContent, ParameterNotes
from cdmportal.accounts.models import User
from cdmportal.demo.metering_diagram import metering_diagram
from cdmportal.projects.models import Project
from cdmportal.reports.services.narrative import save_narrative
from cdmportal.reports.services.pictures import add_picture

TEXTS = {
    "purpose": """An ultra-supercritical unit of 660 MW supplies the northern grid. It burns less coal for each MWh \
than the subcritical unit that would otherwise have been built, and so emits less CO₂.

*This project and all its figures are invented for the demo.*""",
    "location": "An invented ridge in northern India. The site does not exist, so it has no coordinates.",
    "participants": """| Party | Project participant | Is the Party a participant? |
|---|---|---|
| India (host) | Demo Power (invented), a private company | No |""",
    "implementation": """The unit has been built as the registered PDD describes it.

| Equipment | Type | Rating |
|---|---|---|
| Boiler | Once-through, pulverised coal | 1,900 t of steam an hour, at 27 MPa and 600 °C |
| Turbine and generator | Single reheat | 660 MW |

In this period:

- The unit ran at base load, and at part load during the rains from July to September.
- It stood for half of August in every odd year, for its planned overhaul.
- Diesel oil was burnt only to start the boiler.""",
    "changes": "Neither the design nor the monitoring plan has changed since registration.",
    "monitoring": """The diagram shows where each parameter is measured. The export meter lies beyond the auxiliary \
loads, so it gives net generation.

![Metering diagram](metering-diagram.png)

| Who | Does what | How often |
|---|---|---|
| Shift operator | Reads the three meters into the log sheets | Daily |
| Laboratory | Samples the coal, and analyses the month's composite sample | Monthly |
| Plant engineer | Checks the totals against invoices and stocks | Monthly |
| Data clerk | Enters the checked figures, and files the evidence | Monthly |

All records are kept for two years after the last issuance.""",
    "procedures": """Generation is checked against the grid company's invoices, and coal against the yard's stock. \
If a meter fails:

1. The operator notes the time, and tells the plant engineer on the same day.
2. The invoices or the change in stock stand in, whichever gives the lower reductions.
3. The meter is repaired and calibrated, and the deviation is reported in section B.3.""",
}
DAILY = "Measured continuously, and read daily."
PARAMETERS = {
    "EG": ParameterNotes(
        source="The control room's log sheets.",
        method="Measured at M1, as export less import at the connection to the grid.",
        frequency=DAILY,
        quality="Each month's total is checked against the grid company's invoice.",
    ),
    "Sub-Bituminous Coal": ParameterNotes(
        source="The coal yard's log sheets.",
        method="Weighed as received at M2, on the conveyor to the boiler.",
        frequency=DAILY,
        quality="Each month's total is checked against purchases and the change in stock.",
    ),
    "Sub-Bituminous Coal analysis": ParameterNotes(
        source="The reports of the plant's laboratory.",
        method="Daily samples from S make up a monthly composite sample, which is analysed as received.",
        frequency="Sampled daily, and analysed monthly.",
        equipment="A bomb calorimeter and an elemental analyser.",
        quality="Both instruments are checked against a reference coal before each analysis.",
    ),
    "Gas/Diesel Oil": ParameterNotes(
        source="The control room's log sheets.",
        method="Measured by mass at M3. Its calorific value and its CO₂ factor are the IPCC's, as in section D.1.",
        frequency="Read after each start of the boiler.",
        equipment="A Coriolis mass flow meter.",
        quality="Each reading is checked against the level of the tank.",
    ),
}


def write_narrative(participant: User, project: Project, span: Span) -> None:
    if not project.narrative_pictures.exists():
        add_picture(participant, project, "metering-diagram.png", metering_diagram())
    content = NarrativeContent(markdown=list(TEXTS), texts=TEXTS, parameters=PARAMETERS)
    save_narrative(participant, project, span, content)
