from django.urls import include, path

from cdmportal.reports import views

of_project = [
    path("documents/", views.documents, name="documents"),
    path("documents/narrative/", views.narrative, name="narrative"),
    path("documents/<int:export_id>/", views.document_file, name="document-file"),
    path("reviews/<int:review_id>/documents/", views.review_documents, name="review-documents"),
]
urlpatterns = [path("projects/<int:project_id>/", include(of_project))]
