from django.urls import include, path

from cdmportal.reports.views import documents, narrative

of_project = [
    path("documents/", documents.documents, name="documents"),
    path("documents/narrative/", narrative.narrative, name="narrative"),
    path("documents/parameters/", narrative.parameters, name="narrative-parameters"),
    path("documents/pictures/<str:picture_name>/", narrative.picture, name="narrative-picture"),
    path("documents/<int:export_id>/", documents.document_file, name="document-file"),
    path("reviews/<int:review_id>/documents/", documents.review_documents, name="review-documents"),
]
urlpatterns = [path("projects/<int:project_id>/", include(of_project))]
