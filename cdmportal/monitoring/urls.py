from django.urls import include, path

from cdmportal.monitoring import formula_views, upload_views, views

of_project = [
    path("", views.data, name="data"),
    path("upload/", upload_views.upload, name="data-upload"),
    path("uploads/<int:draft_id>/", upload_views.preview, name="data-preview"),
    path("uploads/<int:draft_id>/columns/", upload_views.mapping, name="data-mapping"),
    path("uploads/<int:draft_id>/again/", upload_views.read_again, name="data-again"),
    path("type/", views.grid, name="data-grid"),
    path("template.xlsx", upload_views.template, name="data-template"),
    path("formulas/", formula_views.formulas, name="formulas"),
    path("formulas/new/", formula_views.edit_formula, name="formula-new"),
    path("formulas/<int:number>/", formula_views.edit_formula, name="formula-edit"),
    path("formulas/<int:number>/remove/", formula_views.remove_formula, name="formula-remove"),
    path("new-channel/", formula_views.edit_channel, name="channel-new"),
    path("channels/<slug:name>/", formula_views.edit_channel, name="channel-edit"),
    path("channels/<slug:name>/remove/", formula_views.remove_channel, name="channel-remove"),
    path("<slug:table>/<int:record_id>/withdraw/", views.withdraw, name="data-withdraw"),
]
urlpatterns = [path("projects/<int:project_id>/data/", include(of_project))]
