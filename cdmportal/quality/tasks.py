from cdmportal.core import timers
from cdmportal.quality.due import remind

timers.every(seconds=3600)(remind)
