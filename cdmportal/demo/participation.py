"""What a demo's PDD says of its participants and their papers. Every name, address and letter here is invented."""

from datetime import date, timedelta

from cdmportal.demo.files import INVENTED, Table

PARTICIPANT, BUYER = "Demo Power (invented)", "Demo Carbon Fund (invented)"


def _contact(organisation: str, person: str, country: str, mailbox: str) -> dict[str, object]:
    place = {"address": "1 Example Road\nExample City", "country": country}
    return {"organisation": organisation, "person": person, **place, "email": f"{mailbox}@demo.invalid"}


def participation(country: str, start: date) -> dict[str, object]:
    """Return the assessment's prior consideration, approvals and contacts."""

    def approval(party: str, participants: str, days: int) -> dict[str, object]:
        letter = {"issued": start + timedelta(days), "reference": f"DEMO/{party}/{days}"}
        body = {"authority": "Demo Climate Office (invented)", "is_participant": False}
        return {"party": party, "participants": participants, **body, **letter}

    return {
        "prior_consideration": {
            "start_evidence": f"{INVENTED}: the contract for the main equipment, number DEMO-1.",
            "decided": start - timedelta(45),
            "notified_host": start + timedelta(30),
            "notified_secretariat": start + timedelta(32),
            "history": f"{INVENTED}: the board's minutes count on the income from credits. A consultant was "
            "engaged a month after the decision, and the buyer signed its term sheet before the works began.",
        },
        "approvals": [approval(country, PARTICIPANT, 150), approval("SE", BUYER, 200)],
        "contacts": [
            _contact(PARTICIPANT, "Demo participant, project manager", country, "participant")
            | {"is_focal_point": True},
            _contact(BUYER, "Demo buyer, portfolio manager", "SE", "buyer"),
        ],
    }


def design_evidence() -> tuple[list[dict[str, str]], dict[str, Table]]:
    """Return the project file's evidence for a PDD, and the files that it names."""
    titles = {"feasibility-study.csv": "Feasibility study", "letters-of-approval.csv": "Letters of approval"}
    # They name no days, because evidence of some days supports every value of those days.
    evidence = [{"file": name, "title": f"{title} (invented)"} for name, title in titles.items()]
    return evidence, {name: [[title], [INVENTED]] for name, title in titles.items()}
