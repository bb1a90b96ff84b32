"""What ACM0011 asks for besides its equations."""

from calculations.assessment.declaration import Design

DESIGN = Design()
