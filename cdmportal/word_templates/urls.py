from django.urls import include, path

from cdmportal.word_templates import views

of_organisation = [
    path("", views.first_kind, name="word-templates"),
    path("<slug:kind>/", views.template, name="word-template"),
    path("<slug:kind>/starter/", views.starter, name="word-template-starter"),
    path("<slug:kind>/use/", views.use, name="word-template-use"),
    path("<slug:kind>/<int:version>/", views.template_file, name="word-template-file"),
]
urlpatterns = [path("organisations/<int:organisation_id>/templates/", include(of_organisation))]
