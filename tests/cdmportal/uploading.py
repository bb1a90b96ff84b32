"""Working an upload's screen as a browser with htmx does."""

from django.core.files.uploadedfile import SimpleUploadedFile

from cdmportal.monitoring.services.data import current_records
from cdmportal.monitoring.services.merging import describe, subject_of
from tests.cdmportal.helpers import form_values, text, url, work


def stored(project, since=2023):
    rows = (record.value() for record in current_records(project) if record.start.year >= since)
    return sorted(f"{subject_of(row)}, {row.span}: {describe(row)}" for row in rows)


def opened(client, project, *contents):
    """Upload some files, and return the address of their screen."""
    files = [
        SimpleUploadedFile(
            f"data{number or ''}.csv", content if isinstance(content, bytes) else content.encode()
        )
        for number, content in enumerate(contents)
    ]
    response = client.post(url("data-upload", project), {"file": files})
    assert response.status_code == 302, text(response)
    job = work()
    assert job.status == "done", job.error
    return job.next_url


def filled_in(response, replies):
    """Return what a page would send after the fields whose labels hold these words were filled in."""
    form, values = response.context["form"], form_values(response)
    values |= {field.name: "on" for field in form if field.widget_type == "checkbox" and field.initial}
    for words, value in replies.items():
        names = [field.name for field in form if field.label == words]
        [name] = names or [field.name for field in form if words in field.label]
        values[name] = value
    return values


def answered(client, address, replies):
    """Change some answers on a screen, and return the address of the screen that takes its place."""
    to = f"{address.removesuffix('columns/')}columns/"
    response = client.post(to, filled_in(client.get(address), replies), headers={"HX-Request": "true"})
    assert response.status_code == 302, text(response)
    return response.url


def confirmed(client, address, **more):
    response = client.post(address.removesuffix("columns/"), filled_in(client.get(address), {}) | more)
    assert response.status_code == 302 and "/jobs/" not in response.url, text(response)
    return response.url


def questions(client, address):
    """Return the labels of all that a screen asks."""
    context = client.get(address).context
    return [*(name for name, _ in context["unknown"]), *(field.label for field in context["form"].asked())]
