"""What AM0021 asks for besides its equations."""

from calculations.assessment.declaration import Design

DESIGN = Design()
