from cdmportal.verification.models.findings import Comment, Finding
from cdmportal.verification.models.issuances import Issuance
from cdmportal.verification.models.keys import SigningKey
from cdmportal.verification.models.reviews import (
    ActionItem,
    Appointment,
    Review,
    ReviewQuerySet,
    SendBack,
    Submission,
)
from cdmportal.verification.models.sampling import Analysis, SampleCheck, WhatIf

__all__ = [
    "ActionItem",
    "Analysis",
    "Appointment",
    "Comment",
    "Finding",
    "Issuance",
    "Review",
    "ReviewQuerySet",
    "SampleCheck",
    "SendBack",
    "SigningKey",
    "Submission",
    "WhatIf",
]
