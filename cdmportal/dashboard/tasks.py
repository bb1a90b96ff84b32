from cdmportal.core import timers
from cdmportal.dashboard.services.summaries import refresh_dashboard

timers.every(seconds=30)(refresh_dashboard)
