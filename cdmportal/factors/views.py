from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from calculations.defaults import BOUNDS, IPCC_UNITS, ipcc_fuels, shipped_factors
from cdmportal.core.tables import Listing, Number, Text, page


@require_safe
def factors(request: HttpRequest) -> HttpResponse:
    shipped = shipped_factors()
    rows = []
    for fuel in ipcc_fuels().values():
        found = {
            f"{s}_{bound}": it for s in IPCC_UNITS for bound in BOUNDS if (it := shipped.ipcc(fuel, s, bound))
        }
        confirmed = all(measure.source.confirmed for measure in found.values())
        numbers = {key: measure.number for key, measure in found.items()}
        rows.append(
            {
                "name": fuel.name,
                "category": fuel.category,
                **numbers,
                "state": "" if confirmed else "Unconfirmed",
            }
        )
    columns = {
        "name": Text("Fuel"),
        "category": Text("Category"),
        **{
            f"{symbol}_{bound}": Number(bound.capitalize(), unit, symbol, style="precise")
            for symbol, unit in IPCC_UNITS.items()
            for bound in BOUNDS
        },
        "state": Text("Note"),
    }
    others = Listing(
        "others",
        "Other factors",
        {
            "source": Text("Factor and source", wide=True),
            "of": Text("Of"),
            "number": Number("Value", style="precise"),
            "unit": Text("Unit"),
            "state": Text("Note"),
        },
        (
            {
                "source": it.source.text,
                "of": _of(key),
                "number": it.number,
                "unit": it.unit,
                "state": "" if it.source.confirmed else "Unconfirmed",
            }
            for key, it in shipped.values.items()
            if not key.endswith(tuple(f"/{bound}" for bound in BOUNDS))
        ),
    )
    return page(
        request,
        "factors/factors.html",
        {"version": shipped.version},
        Listing("factors", "IPCC factors", columns, rows),
        others,
    )


def _of(key: str) -> str:
    group, *rest = key.split("/")
    if group == "gwp":
        return f"Warming potential of {rest[0]}" + (f", from {rest[1]}" if rest[1] > "1990" else "")
    return group if rest == ["gross_to_net"] else ""
