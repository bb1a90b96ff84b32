from django.urls import path

from cdmportal.grids import views

urlpatterns = [
    path("grid-factors/", views.grids, name="grids"),
    path("grid-factors/new/", views.new_grid, name="grid-new"),
    path("grid-factors/<int:grid_id>/", views.grid_page, name="grid"),
    path("grid-factors/<int:grid_id>/edit/", views.edit, name="grid-edit"),
    path("grid-factors/<int:grid_id>/use/", views.use, name="grid-use"),
    path("grid-factors/<int:grid_id>/why/<int:node_number>/", views.why, name="grid-why"),
]
