from cdmportal.reports.api import documents, narrative

urlpatterns = [*documents.urlpatterns, *narrative.urlpatterns]
