"""An invented historian's export for the worked AM0021 example, with the inlet and the bypass in one file."""

from datetime import timedelta

# The inlet carries 500 g/Nm3 × 2,000 Nm3/h = 1 t an hour, for 40 of 48 hours. The bypass takes 400 Nm3/h for 2 hours,
# which is 0.4 t, as in the example. The example has 47 t at the inlet and 9,388.76 t of reductions, and each tonne less
# costs 0.95 × 265 × 0.8 = 201.4 t.
REDUCTIONS = 9388.76 - 7 * 201.4


def export(start):
    """Return two days of hours. The plant stops for the last eight, while its instruments go on reading."""
    rows = (
        f"{start + timedelta(hours=hour + 1):%d.%m.%Y %H:%M},500,2,{400 * (hour < 2)},{int(hour < 40)}"
        for hour in range(48)
    )
    header = "Hour ending,AI-4711.PV (g/Nm3),FI-4712.PV (kNm3/h),FI-4790.PV,AI-4711.STAT"
    return "\n".join([header, *rows]) + "\n"
