from cdmportal.core import timers
from cdmportal.quality.services.due import remind

timers.every(seconds=3600)(remind)
