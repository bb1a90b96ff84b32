"""The units that an equation can declare for its inputs. A test checks every equation's dimensions with them."""

from typing import Annotated

from calculations.graph.quantity import Quantity

# A share from 0 to 1, a count, or any other number without a unit.
Ratio = Annotated[Quantity, ""]
Credits = Annotated[Quantity, "credits"]
Hours = Annotated[Quantity, "h"]
GJ = Annotated[Quantity, "GJ"]
MW = Annotated[Quantity, "MW"]
MWh = Annotated[Quantity, "MWh"]
Tonnes = Annotated[Quantity, "t"]
TonnesPerDay = Annotated[Quantity, "t/day"]
TonnesPerGJ = Annotated[Quantity, "t/GJ"]
TonnesPerHour = Annotated[Quantity, "t/h"]
TonnesPerMWh = Annotated[Quantity, "t/MWh"]
TonnesPerTonne = Annotated[Quantity, "t/t"]
GramsPerNm3 = Annotated[Quantity, "g/Nm3"]
Nm3PerHour = Annotated[Quantity, "Nm3/h"]
