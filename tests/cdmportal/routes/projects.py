from cdmportal.projects.models import Upload

OWN_THINGS = {"project-new"}
OF_THE_OWNER = {"file", ("api-file", "GET")}
VIEW = {"setup", "upload", ("api-project-file", "GET"), *OF_THE_OWNER}
CHANGE = {
    "project-edit",
    "project-delete",
    "renewal",
    "crediting-period",
    "crediting-remove",
    "fleet",
    "plant-exclude",
    "plant-include",
    "monitoring-periods",
}


def arguments(world):
    return {"sha256": Upload.objects.get(name="fleet.csv").sha256}
