from cdmportal.core import timers
from cdmportal.notices.services import send_waiting_mail

timers.every(seconds=10)(send_waiting_mail)
