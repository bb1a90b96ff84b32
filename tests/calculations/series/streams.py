"""AM0021's streams, and a source of rows from bytes."""

import hashlib
import io

from calculations.common.sources import Place
from calculations.inputs.hours import Destination
from calculations.methodologies.am0021 import AM0021
from calculations.readers.series.source import series_source
from calculations.readers.settings.options import Options
from calculations.series.stored_hours import read_hours, write_hours

INLET, BYPASS, EXHAUST = AM0021.streams


def source_of(data, name="a.csv", options=None, stream="inlet", streams=AM0021.streams):
    return series_source(
        Place(name), lambda: io.BytesIO(data), options or Options(), Destination(streams, stream)
    )


def stored_and_read(hours, storage):
    def put(data):
        storage[name := hashlib.sha256(data).hexdigest()] = data
        return name

    return read_hours(write_hours(hours, put), storage.get, hours.files)
