from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from calculations.defaults import BOUNDS, CATEGORIES, IPCC_UNITS, ipcc_fuels, shipped_factors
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
    ratios = {category: shipped.values[f"{category}/gross_to_net"] for category in CATEGORIES}
    context = {"version": shipped.version, "ratios": ratios}
    return page(request, "factors/factors.html", context, Listing("factors", "IPCC factors", columns, rows))
