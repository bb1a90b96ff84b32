from cdmportal.monitoring.formula_services import change_formulas

VIEW = {"formulas", ("api-formulas", "GET"), ("api-formula-results", "GET")}
CHANGE = {"formula-edit", "formula-remove", "channel-new", "channel-edit", "channel-remove", ("api-formulas", "PUT")}


def arguments(world):
    return {"name": "spare"}
